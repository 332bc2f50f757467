/* The Shocklet plugin ABI, version 1.
 *
 * A library exports `shocklet_library`, which lists its plugins. Released definitions never
 * change. A struct that starts with `size` may grow at its end: set `size` to its sizeof, and the
 * reader takes missing fields as zero. Texts are UTF-8. What a plugin hands out stays valid as
 * long as the library, or the instance that it describes; what it is handed, during the call.
 *
 * Functions on rows are called from many threads at once. They return SHOCKLET_OK, or
 * SHOCKLET_FAILED with the reason in `last_error`. A point's result must not depend on the other
 * points of its batch. Outputs never overlap inputs.
 *
 * With n variables, a state is n rows. States are primitive unless said otherwise; their
 * differences and derivatives are conserved. Vector components keep the grid's order on every axis.
 */
#ifndef SHOCKLET_PLUGIN_H
#define SHOCKLET_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SHOCKLET_VERSION 1

enum { SHOCKLET_OK = 0, SHOCKLET_FAILED = 1 };
enum { SHOCKLET_KIND_EQUATIONS = 1, SHOCKLET_KIND_FLUX = 2, SHOCKLET_KIND_RECONSTRUCTION = 3, SHOCKLET_KIND_EOS = 4 };
enum {
    SHOCKLET_VALUE_NUMBER = 1, /* numbers[0] */
    SHOCKLET_VALUE_FLAG = 2,   /* numbers[0] is 0 or 1 */
    SHOCKLET_VALUE_TEXT = 3,   /* texts[0] */
    SHOCKLET_VALUE_NUMBERS = 4,
    SHOCKLET_VALUE_TEXTS = 5,
    SHOCKLET_VALUE_FUNCTION = 6 /* of place, in the place of numbers; needs a coefficient */
};
enum { SHOCKLET_BOUND_NONE = 0, SHOCKLET_BOUND_NON_NEGATIVE = 1, SHOCKLET_BOUND_POSITIVE = 2 };
/* Two kinds of variable that a script's states may leave out. */
enum {
    /* A mass fraction that the first variable carries. It stays within the bounds of its data. */
    SHOCKLET_OPTIONAL_FRACTION = 2,
    /* It has no flux, and takes its values from the option of its name or its vector's name.
     * Coefficients come last. Waves are those at fixed coefficients, each of which is one at rest. */
    SHOCKLET_OPTIONAL_COEFFICIENT = 3
};
enum { SHOCKLET_HAS_SOURCE = 1, SHOCKLET_HAS_SHOCK_SENSOR = 2, SHOCKLET_HAS_RIEMANN_SOLUTION = 4 };
enum {
    SHOCKLET_HAS_PRODUCT = 8,           /* the equations are u_t + f_x + B u_x + ... = s */
    SHOCKLET_HAS_NON_CONVEX_FLUX = 16,  /* a wave's speed may rise and fall across one jump */
    SHOCKLET_HAS_APPROXIMATE_WAVES = 32, /* they only steer the reconstruction */
    SHOCKLET_HAS_RELAXATION = 64,
    SHOCKLET_HAS_TRACER_GROUPS = 128,  /* the Rust crate sets it where it has no `fused_loops` */
    SHOCKLET_HAS_EXPLICIT_SOURCE = 256 /* the source is never stiff, so it is never split off */
};
enum {
    SHOCKLET_EOS_LACKS_TEMPERATURE = 1, /* with these options, although it has the function */
    SHOCKLET_EOS_IS_NON_CONVEX = 2      /* rho c may fall as the fluid is compressed */
};

/* Point i of row r is data[r * stride + i]. */
typedef struct ShockletRows {
    const double *data;
    size_t stride;
} ShockletRows;

typedef struct ShockletRowsMut {
    double *data;
    size_t stride;
} ShockletRowsMut;

typedef struct ShockletBatch {
    const void *instance;
    size_t axis;  /* the direction of fluxes and waves: 0, 1 or 2 */
    size_t count; /* points in each row */
} ShockletBatch;

/* An option: with its default in a ShockletPlugin, with its value in a ShockletSetup. */
typedef struct ShockletSetting {
    const char *name;
    const char *help;
    uint32_t kind;
    size_t count; /* of numbers or texts */
    const double *numbers;
    const char *const *texts;
} ShockletSetting;

struct ShockletPlugin;

/* An equation of state that a script has chosen, with the options that it has given. Whoever uses
 * it creates an instance of its own, with the defaults for the other options. */
typedef struct ShockletEosChoice {
    const struct ShockletPlugin *plugin;
    size_t option_count;
    const ShockletSetting *options;
} ShockletEosChoice;

typedef struct ShockletSetup {
    size_t size;
    size_t dimensions;
    size_t option_count;
    const ShockletSetting *options; /* all of them, in the declared order */
    /* These four are for a flux. The equation set and its instance outlive the flux's instance. */
    size_t equations_option_count;
    const ShockletSetting *equations_options;
    const struct ShockletPlugin *equations;
    const void *equations_instance;
    /* The `eos_option` of an equation set, or of a flux's equation set, and what is chosen for it. */
    const char *eos_option;
    size_t eos_count;
    const ShockletEosChoice *eos;
} ShockletSetup;

typedef struct ShockletVariable {
    const char *primitive; /* names in scripts and outputs */
    const char *conserved;
    const char *vector; /* the vector that this is a component of, or NULL */
    uint32_t axis;      /* which component; a wall negates the normal one */
    uint32_t bound;     /* on the primitive value, a concave function of the conserved state */
    uint32_t optional;  /* 1 if a script may leave it out, for 0; or a SHOCKLET_OPTIONAL_ */
    uint32_t reserved;  /* 0 */
} ShockletVariable;

typedef struct ShockletDescription {
    size_t size;
    size_t variable_count;
    const ShockletVariable *variables;
    size_t field_count;
    const char *const *fields; /* names of derived output fields */
    uint32_t abilities;        /* SHOCKLET_HAS_ bits */
    uint32_t radial_axis;      /* with this coordinate r and this power a, the flux term ... */
    uint32_t radial_power;     /* ... is (r^a f)_r / r^a; a is 1 or 2, or 0 if Cartesian */
    uint32_t reserved;         /* 0 */
    /* The rest may be NULL. For each variable, NULL or what it must do, such as "lie from 0 to 1".
     * With any rule, all bounds apply to `margins`. */
    const char *const *rules;
    const char *solenoidal_vector; /* its divergence should be 0, and is reported ... */
    const char *divergence_field;  /* ... in an output field of this name */
    /* For each variable: 1 if it gets limited slopes where `is_contact` holds, as a velocity must. */
    const uint32_t *continuous;
    const char *level;      /* the first variable is a layer's thickness; the name of its top ... */
    const char *level_base; /* ... and of the coefficient that it lies on, if there is one */
    /* For each variable: NULL, or the name of its potential if it diffuses. With any name, the
     * equations need `diffusive_flux` and `diffusivity`. */
    const char *const *potential_names;
    /* For each field: a bit for each variable in whose place a script's state may give it. */
    const uint64_t *substitutes;
} ShockletDescription;

typedef struct ShockletEquations {
    size_t size;
    const ShockletDescription *(*describe)(const void *instance);
    int32_t (*to_primitive)(const ShockletBatch *, ShockletRows conserved, ShockletRowsMut out);
    int32_t (*to_conserved)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    int32_t (*flux)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* The waves: these three, or none of them and `max_speed`.
     * The n eigenvalues of the flux's Jacobian plus B. */
    int32_t (*speeds)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* For m < links, the n rows from m * n: L(state) (chain[m + 1] - chain[m]). */
    int32_t (*decompose)(const ShockletBatch *, ShockletRows state, size_t links,
                         const ShockletRows *chain, ShockletRowsMut out);
    /* For m < sets, the n rows from m * n: origins[m] + R(state) amplitudes. origins may be NULL. */
    int32_t (*compose)(const ShockletBatch *, ShockletRows state, size_t sets,
                       ShockletRows amplitudes, const ShockletRows *origins, ShockletRowsMut out);

    /* The rest may be NULL. One row: the largest absolute eigenvalue. */
    int32_t (*max_speed)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* The state at which to linearise between two others; by default their mean. */
    int32_t (*average)(const ShockletBatch *, ShockletRows left, ShockletRows right,
                       ShockletRowsMut out);
    /* The flux's Jacobian times `change`; by default from the waves, or else by differences. */
    int32_t (*flux_change)(const ShockletBatch *, ShockletRows state, ShockletRows change,
                           ShockletRowsMut out);
    /* One row, from 0 to 1: how surely a strong shock lies between a cell's two neighbours. */
    int32_t (*shock_sensor)(const ShockletBatch *, ShockletRows left, ShockletRows right,
                            ShockletRowsMut out);
    /* Rates of the conserved variables. `position` has the rows x, y and z. */
    int32_t (*source)(const ShockletBatch *, ShockletRows state, ShockletRows position,
                      double time, ShockletRowsMut out);
    /* One row: a derived field. */
    int32_t (*field)(const ShockletBatch *, size_t index, ShockletRows state, ShockletRowsMut out);
    /* The exact solution of one Riemann problem, at one row of x / t. */
    int32_t (*riemann)(const ShockletBatch *, const double *left, const double *right,
                       ShockletRows ray, ShockletRowsMut out);
    /* The state whose eigenvectors serve to reconstruct data near `state`; by default, itself. */
    int32_t (*basis)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* B(state) times `change`. */
    int32_t (*product)(const ShockletBatch *, ShockletRows state, ShockletRows change,
                       ShockletRowsMut out);
    /* The state, with what must stay within its bound in the place of each variable with a rule. */
    int32_t (*margins)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* One row: 1 where two neighbouring cells hold very unlike fluids, and else 0. */
    int32_t (*is_contact)(const ShockletBatch *, ShockletRows left, ShockletRows right,
                          ShockletRowsMut out);
    /* The conserved state after an implicit Euler step of a stiff source, such as friction. */
    int32_t (*relax)(const ShockletBatch *, ShockletRows conserved, double time, ShockletRowsMut out);
    /* What diffusion evens out, such as a temperature in the place of the pressure; by default the
     * state. Each keeps the bound of its variable. */
    int32_t (*potentials)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* What diffusion adds to the flux. gradient[a] has the potentials' derivatives along the axis a.
     * On a radial grid, gradient[3] has each vector's radial component over the radius, and else 0.
     * What the grid lacks has NULL for its data. */
    int32_t (*diffusive_flux)(const ShockletBatch *, ShockletRows potentials,
                              const ShockletRows *gradient, ShockletRowsMut out);
    /* The same through the slanted sides of a radial cell. The equations gain it times a / r. */
    int32_t (*hoop_flux)(const ShockletBatch *, ShockletRows potentials,
                         const ShockletRows *gradient, ShockletRowsMut out);
    /* One row: a bound on the diffusivities, in length^2 / time. */
    int32_t (*diffusivity)(const ShockletBatch *, ShockletRows state, ShockletRowsMut out);
    /* Leave it NULL. The Rust crate offers loops here that do several steps of the scheme at once.
     * Equations without this function do not take the cheap path. */
    const void *(*fused_loops)(uint64_t revision);
    /* One row: a variable's value, where its row of the state holds that of a field instead. */
    int32_t (*substitute)(const ShockletBatch *, size_t field, size_t variable, ShockletRows state,
                          ShockletRowsMut out);
    /* The product on the way from a cell to one of its faces, beside a contact and in a repair; by
     * default B(face) times `change`. */
    int32_t (*path_product)(const ShockletBatch *, ShockletRows cell, ShockletRows face,
                            ShockletRows change, ShockletRowsMut out);
} ShockletEquations;

typedef struct ShockletFlux {
    size_t size;
    /* NULL or 0 for a plain Riemann flux. */
    uint32_t (*gives_derivatives)(const void *instance);
    /* `states` and `derivatives` each hold the left and the right side. `out` is n rows of flux
     * and, with derivatives, n each of its time derivative, the conserved interface state, and
     * that state's time derivative. */
    int32_t (*solve)(const ShockletBatch *, const ShockletRows *states,
                     const ShockletRows *derivatives, ShockletRowsMut out);
    /* For a flux that names no equation set: 1 if it is right with coefficients and products too.
     * A product is taken up to the interface state, or for a plain flux to the mean of the sides. */
    uint32_t (*serves_all_forms)(const void *instance);
    /* 1 to opt in to the cheap path: smooth faces then get linear sides, and no safeguards. */
    uint32_t (*allows_cheap_path)(const void *instance);
} ShockletFlux;

typedef struct ShockletTraits {
    size_t size;
    uint32_t order;            /* up to 2, a step has one stage */
    uint32_t radius;           /* neighbours used on each side of a cell: 1, 2 or 3 */
    uint32_t uses_slopes;      /* 1 for a Hermite reconstruction */
    uint32_t gives_derivative; /* 1 to replace the four-cell derivative */
    double stable_cfl[3];      /* the largest stable CFL number in 1D, 2D and 3D */
    /* To opt in to the cheap path: the weights with which smooth data add up to the value on a cell's
     * upper face. They are those of its 2 radius jumps, from the lowest, and of its 3 slopes. That
     * needs an order above 2, and no derivative of its own. All are 0 otherwise. */
    double linear_jumps[6];
    double linear_slopes[3];
    double default_cfl[3]; /* the most that a case takes unless it asks for more, or 0 */
} ShockletTraits;

/* A jump is a cell's average minus that of the cell before it. A slope is the value on a cell's
 * upper face minus that on its lower face; `slopes` is unset without `uses_slopes`. Point values
 * are relative to their own cell's average, and lengths are in cells. */
typedef struct ShockletReconstruction {
    size_t size;
    const ShockletTraits *(*describe)(const void *instance);
    /* 2 radius + 1 jumps and 4 slopes, centred on a face. Out: the values left and right of it
     * and, with `gives_derivative`, the two derivatives. */
    int32_t (*faces)(const ShockletBatch *, ShockletRows jumps, ShockletRows slopes,
                     ShockletRowsMut out);
    /* 2 radius jumps and 3 slopes, centred on a cell. Out: the values at -sqrt(3)/6, +sqrt(3)/6.
     * If NULL, they lie on the parabola with the cell's average and its two values from `faces`. */
    int32_t (*gauss_points)(const ShockletBatch *, ShockletRows jumps, ShockletRows slopes,
                            ShockletRowsMut out);
} ShockletReconstruction;

/* An equation of state, with the specific internal energy e. Each array has the batch's count of
 * numbers. The pressure must rise with e. */
typedef struct ShockletEos {
    size_t size;
    int32_t (*pressure)(const ShockletBatch *, const double *rho, const double *e, double *p);
    /* The rest may be NULL. dp/drho at a fixed e, and dp/de at a fixed rho; by default differences. */
    int32_t (*derivatives)(const ShockletBatch *, const double *rho, const double *e,
                           double *by_density, double *by_energy);
    /* The inverse; by default from Newton's method. */
    int32_t (*energy)(const ShockletBatch *, const double *rho, const double *p, double *e);
    int32_t (*temperature)(const ShockletBatch *, const double *rho, const double *e, double *out);
    /* 1 where the law is valid, and else 0. The other functions should stay finite beyond that. */
    int32_t (*holds)(const ShockletBatch *, const double *rho, const double *e, double *out);
    uint32_t (*traits)(const void *instance); /* SHOCKLET_EOS_ bits */
} ShockletEos;

typedef struct ShockletPlugin {
    size_t size;
    uint32_t kind;
    const char *name;
    const char *version;
    const char *summary;
    const char *equations; /* the equation set that a flux is for; NULL for any */
    size_t option_count;
    const ShockletSetting *options;
    const void *context; /* the plugin's own */
    /* These three may be NULL. Without `create`, the instance is NULL. */
    int32_t (*create)(const struct ShockletPlugin *, const ShockletSetup *, const void **instance);
    void (*destroy)(const void *instance);
    const char *(*last_error)(void); /* of the calling thread */
    const void *functions;           /* the table of its kind, such as ShockletEquations */
    size_t is_debug_build;           /* 1 to have the user warned that it is slow */
    double stable_cfl[3];            /* a limit on the CFL number in 1D, 2D and 3D, or 0 for none */
    /* NULL, or the name of the option that takes equations of state. Its kind is a list of texts. */
    const char *eos_option;
} ShockletPlugin;

typedef struct ShockletLibrary {
    uint32_t abi_version; /* SHOCKLET_VERSION */
    size_t plugin_count;
    const ShockletPlugin *const *plugins;
} ShockletLibrary;

const ShockletLibrary *shocklet_library(void);

#ifdef __cplusplus
}
#endif
#endif
