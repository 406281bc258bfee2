/* The Lua files of scripts/, compiled into the program and named like "parts/mk41t56.lua". */
#ifndef TB_BINDINGS_SCRIPTS_H
#define TB_BINDINGS_SCRIPTS_H

#include "core/base/embedded.h"

extern const tb_embedded_file tb_scripts[];

#endif
