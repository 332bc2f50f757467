/* The gas of Noble and Abel, p = 0.4 rho e / (1 - 0.1 rho), as an equation of state in C.
 *
 *     cc -O3 -shared -fPIC -I crates/shocklet-plugin/include docs/examples/noble_abel.c -o noble_abel.so
 */
#include "shocklet_plugin.h"

static int32_t pressure(const ShockletBatch *batch, const double *rho, const double *e, double *p) {
    for (size_t i = 0; i < batch->count; i++) p[i] = 0.4 * rho[i] * e[i] / (1 - 0.1 * rho[i]);
    return SHOCKLET_OK;
}

static const ShockletEos functions = {.size = sizeof functions, .pressure = pressure};
static const ShockletPlugin gas = {.size = sizeof gas, .kind = SHOCKLET_KIND_EOS, .name = "noble_abel", .functions = &functions};

const ShockletLibrary *shocklet_library(void) {
    static const ShockletPlugin *const plugins[] = {&gas};
    static const ShockletLibrary library = {SHOCKLET_VERSION, 1, plugins};
    return &library;
}
