/* u_t + u_x = 0.02 u_xx: the least that a diffusive equation set in C needs. */
#include "shocklet_plugin.h"

#define NU 0.02
#define EACH_POINT for (size_t i = 0; i < batch->count; i++)

static const ShockletDescription *describe(const void *instance) {
    static const ShockletVariable u = {.primitive = "u", .conserved = "u"};
    static const char *const potentials[] = {"u"};
    static const ShockletDescription description = {
        .size = sizeof description, .variable_count = 1, .variables = &u, .potential_names = potentials};
    (void)instance;
    return &description;
}

static int32_t same(const ShockletBatch *batch, ShockletRows u, ShockletRowsMut out) {
    EACH_POINT out.data[i] = u.data[i];
    return SHOCKLET_OK;
}

static int32_t max_speed(const ShockletBatch *batch, ShockletRows u, ShockletRowsMut out) {
    (void)u;
    EACH_POINT out.data[i] = 1;
    return SHOCKLET_OK;
}

static int32_t diffusive_flux(const ShockletBatch *batch, ShockletRows u, const ShockletRows *gradient,
                              ShockletRowsMut out) {
    (void)u;
    EACH_POINT out.data[i] = -NU * gradient[batch->axis].data[i];
    return SHOCKLET_OK;
}

static int32_t diffusivity(const ShockletBatch *batch, ShockletRows u, ShockletRowsMut out) {
    (void)u;
    EACH_POINT out.data[i] = NU;
    return SHOCKLET_OK;
}

static const ShockletEquations functions = {
    .size = sizeof functions,
    .describe = describe,
    .to_primitive = same,
    .to_conserved = same,
    .flux = same,
    .max_speed = max_speed,
    .diffusive_flux = diffusive_flux,
    .diffusivity = diffusivity,
};

const ShockletLibrary *shocklet_library(void) {
    static const ShockletPlugin heat = {
        .size = sizeof heat, .kind = SHOCKLET_KIND_EQUATIONS, .name = "heat", .functions = &functions};
    static const ShockletPlugin *const plugins[] = {&heat};
    static const ShockletLibrary library = {SHOCKLET_VERSION, 1, plugins};
    return &library;
}
