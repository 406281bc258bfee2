/* The `timing` field of a part file. */
#ifndef TB_BINDINGS_PART_TIMING_H
#define TB_BINDINGS_PART_TIMING_H

#include "bindings/data/data_file.h"
#include "core/part/part.h"

/* Reads the list on top of the stack. A row that the part has inherited is changed, not added. */
void tb_read_part_timing(tb_data_file *file, tb_part *part);

#endif
