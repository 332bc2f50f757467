/* An isothermal gas in 1D, as a plugin in C:
 *     rho_t + (rho u)_x = 0,    (rho u)_t + (rho u^2 + c^2 rho)_x = 0.
 *
 *     cc -O3 -shared -fPIC -I crates/shocklet-plugin/include docs/examples/isothermal.c -o isothermal.so
 */
#include <stdlib.h>

#include "shocklet_plugin.h"

#define AT(rows, row) ((rows).data[(row) * (rows).stride + i])
#define EACH_POINT for (size_t i = 0; i < batch->count; i++)

static _Thread_local const char *error;

static const char *last_error(void) { return error; }

static double sound_speed(const ShockletBatch *batch) { return *(const double *)batch->instance; }

static int32_t create(const ShockletPlugin *plugin, const ShockletSetup *setup, const void **instance) {
    (void)plugin;
    double given = setup->options[0].numbers[0];
    double *c = setup->dimensions == 1 && given > 0 ? malloc(sizeof *c) : NULL;
    if (!c) {
        error = "it needs a 1D grid and a positive sound speed";
        return SHOCKLET_FAILED;
    }
    *c = given;
    *instance = c;
    return SHOCKLET_OK;
}

static void destroy(const void *instance) { free((void *)instance); }

static const ShockletDescription *describe(const void *instance) {
    (void)instance;
    static const ShockletVariable variables[] = {
        {.primitive = "rho", .conserved = "rho", .bound = SHOCKLET_BOUND_POSITIVE},
        {.primitive = "u", .conserved = "rho_u", .vector = "velocity", .optional = 1},
    };
    static const ShockletDescription description = {
        .size = sizeof description, .variable_count = 2, .variables = variables};
    return &description;
}

static int32_t to_primitive(const ShockletBatch *batch, ShockletRows u, ShockletRowsMut out) {
    EACH_POINT {
        AT(out, 0) = AT(u, 0);
        AT(out, 1) = AT(u, 1) / AT(u, 0);
    }
    return SHOCKLET_OK;
}

static int32_t to_conserved(const ShockletBatch *batch, ShockletRows w, ShockletRowsMut out) {
    EACH_POINT {
        AT(out, 0) = AT(w, 0);
        AT(out, 1) = AT(w, 0) * AT(w, 1);
    }
    return SHOCKLET_OK;
}

static int32_t flux(const ShockletBatch *batch, ShockletRows w, ShockletRowsMut out) {
    double c = sound_speed(batch);
    EACH_POINT {
        AT(out, 0) = AT(w, 0) * AT(w, 1);
        AT(out, 1) = AT(w, 0) * (AT(w, 1) * AT(w, 1) + c * c);
    }
    return SHOCKLET_OK;
}

static int32_t speeds(const ShockletBatch *batch, ShockletRows w, ShockletRowsMut out) {
    EACH_POINT {
        AT(out, 0) = AT(w, 1) - sound_speed(batch);
        AT(out, 1) = AT(w, 1) + sound_speed(batch);
    }
    return SHOCKLET_OK;
}

/* The right eigenvectors are (1, u - c) and (1, u + c). */
static int32_t decompose(const ShockletBatch *batch, ShockletRows w, size_t links,
                         const ShockletRows *chain, ShockletRowsMut out) {
    for (size_t m = 0; m < links; m++) {
        EACH_POINT {
            double mass = AT(chain[m + 1], 0) - AT(chain[m], 0);
            double momentum = AT(chain[m + 1], 1) - AT(chain[m], 1);
            double push = (momentum - AT(w, 1) * mass) / sound_speed(batch);
            AT(out, 2 * m) = (mass - push) / 2;
            AT(out, 2 * m + 1) = (mass + push) / 2;
        }
    }
    return SHOCKLET_OK;
}

static int32_t compose(const ShockletBatch *batch, ShockletRows w, size_t sets,
                       ShockletRows amplitudes, const ShockletRows *origins, ShockletRowsMut out) {
    for (size_t m = 0; m < sets; m++) {
        EACH_POINT {
            double left = AT(amplitudes, 2 * m), right = AT(amplitudes, 2 * m + 1);
            double momentum = AT(w, 1) * (left + right) + sound_speed(batch) * (right - left);
            AT(out, 2 * m) = (origins ? AT(origins[m], 0) : 0) + (left + right);
            AT(out, 2 * m + 1) = (origins ? AT(origins[m], 1) : 0) + momentum;
        }
    }
    return SHOCKLET_OK;
}

static const ShockletEquations functions = {
    .size = sizeof functions,
    .describe = describe,
    .to_primitive = to_primitive,
    .to_conserved = to_conserved,
    .flux = flux,
    .speeds = speeds,
    .decompose = decompose,
    .compose = compose,
};

static const double one = 1;
static const ShockletSetting options[] = {
    {.name = "sound_speed", .help = "c", .kind = SHOCKLET_VALUE_NUMBER, .count = 1, .numbers = &one},
};

static const ShockletPlugin isothermal = {
    .size = sizeof isothermal,
    .kind = SHOCKLET_KIND_EQUATIONS,
    .name = "isothermal",
    .version = "1.0",
    .summary = "an isothermal gas in 1D: rho, u",
    .option_count = 1,
    .options = options,
    .create = create,
    .destroy = destroy,
    .last_error = last_error,
    .functions = &functions,
};

const ShockletLibrary *shocklet_library(void) {
    static const ShockletPlugin *const plugins[] = {&isothermal};
    static const ShockletLibrary library = {SHOCKLET_VERSION, 1, plugins};
    return &library;
}
