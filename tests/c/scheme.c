/* An upwind flux for `advection`, and a linear reconstruction. Tests spoil them on purpose. */
#include "shocklet_plugin.h"

#define AT(rows, row) ((rows).data[(row) * (rows).stride + i])
#define EACH_POINT for (size_t i = 0; i < batch->count; i++)

static int32_t solve(const ShockletBatch *batch, const ShockletRows *states,
                     const ShockletRows *derivatives, ShockletRowsMut out) {
    (void)derivatives;
    EACH_POINT AT(out, 0) = batch->axis == 0 ? AT(states[0], 0) : 0;
    return SHOCKLET_OK;
}

static const ShockletTraits *describe(const void *instance) {
    (void)instance;
    static const ShockletTraits traits = {
        .size = sizeof traits, .order = 2, .radius = 1, .stable_cfl = {0.55, 0.3, 0.2}};
    return &traits;
}

static int32_t faces(const ShockletBatch *batch, ShockletRows jumps, ShockletRows slopes, ShockletRowsMut out) {
    (void)slopes;
    EACH_POINT {
        AT(out, 0) = (AT(jumps, 0) + AT(jumps, 1)) / 4;
        AT(out, 1) = -(AT(jumps, 1) + AT(jumps, 2)) / 4;
    }
    return SHOCKLET_OK;
}

static int32_t gauss_points(const ShockletBatch *batch, ShockletRows jumps, ShockletRows slopes, ShockletRowsMut out) {
    (void)slopes;
    EACH_POINT {
        AT(out, 1) = 0.14433756729740643 * (AT(jumps, 0) + AT(jumps, 1));
        AT(out, 0) = -AT(out, 1);
    }
    return SHOCKLET_OK;
}

static const ShockletFlux flux = {.size = sizeof flux, .solve = solve};
static const ShockletReconstruction reconstruction = {sizeof reconstruction, describe, faces, gauss_points};
static const ShockletPlugin upwind = {
    .size = sizeof upwind, .kind = SHOCKLET_KIND_FLUX, .name = "upwind", .equations = "advection", .functions = &flux};
static const ShockletPlugin fromm = {
    .size = sizeof fromm, .kind = SHOCKLET_KIND_RECONSTRUCTION, .name = "fromm", .functions = &reconstruction};

const ShockletLibrary *shocklet_library(void) {
    static const ShockletPlugin *const plugins[] = {&upwind, &fromm};
    static const ShockletLibrary library = {SHOCKLET_VERSION, 2, plugins};
    return &library;
}
