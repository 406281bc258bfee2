/* Files compiled into the program by cmake/Embed.cmake. */
#ifndef TB_BASE_EMBEDDED_H
#define TB_BASE_EMBEDDED_H

#include <stddef.h>
#include <string.h>

/* A table is sorted by name and ends with a NULL name. Everything in it is static. */
typedef struct tb_embedded_file {
    const char *name;
    const char *text; /* followed by a NUL */
    size_t size;
} tb_embedded_file;

static inline const tb_embedded_file *tb_embedded_find(const tb_embedded_file *files,
                                                       const char *name)
{
    while (files->name && strcmp(files->name, name) != 0) {
        files++;
    }
    return files->name ? files : NULL;
}

#endif
