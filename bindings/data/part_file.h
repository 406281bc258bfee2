/* Part files: the built-in ones and users' own. docs/parts.md gives the format. */
#ifndef TB_BINDINGS_PART_FILE_H
#define TB_BINDINGS_PART_FILE_H

#include "core/part/part.h"

/* `name` is a built-in part in any letter case, or else the path of a part file. */
bool tb_part_load(const char *name, tb_part *part, tb_error *error);

/* Writes the name of the built-in part at `index`, in sorted order; false past the last. */
bool tb_part_builtin_name(size_t index, char name[TB_NAME_SIZE]);

#endif
