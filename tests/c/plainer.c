/* Offers the plugins of another library, but without their fused loops or their cheap path. */

#include <dlfcn.h>
#include <stdlib.h>

#include "shocklet_plugin.h"

enum { MOST = 4 };
static const char *const ORIGINAL = "THE_LIBRARY";

static const void *of_another_revision(uint64_t revision) {
    (void)revision;
    return NULL;
}

const ShockletLibrary *shocklet_library(void) {
    static ShockletLibrary library;
    static ShockletPlugin plugins[MOST];
    static const ShockletPlugin *list[MOST];
    static ShockletEquations equations[MOST];
    static ShockletFlux fluxes[MOST];
    const ShockletLibrary *(*original)(void);
    *(void **)&original = dlsym(dlopen(ORIGINAL, RTLD_NOW), "shocklet_library");
    library = *original();
    if (library.plugin_count > MOST) abort();
    for (size_t i = 0; i < library.plugin_count; i++) {
        plugins[i] = *library.plugins[i];
        list[i] = &plugins[i];
        if (plugins[i].kind == SHOCKLET_KIND_EQUATIONS) {
            equations[i] = *(const ShockletEquations *)plugins[i].functions;
            equations[i].fused_loops = of_another_revision;
            plugins[i].functions = &equations[i];
        } else if (plugins[i].kind == SHOCKLET_KIND_FLUX && getenv("WITHOUT_CHEAP_PATH")) {
            fluxes[i] = *(const ShockletFlux *)plugins[i].functions;
            fluxes[i].allows_cheap_path = NULL;
            plugins[i].functions = &fluxes[i];
        }
    }
    library.plugins = list;
    return &library;
}
