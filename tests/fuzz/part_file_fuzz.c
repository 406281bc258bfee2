#include <stdio.h>
#include <stdlib.h>

#include "bindings/data/part_file.h"
#include "core/report/json.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static tb_part part;
    if (tb_part_load(write_file("./fuzz.lua", data, size), &part, &test_error)) {
        json_t *description = tb_json_part(&part);
        if (!description) {
            abort();
        }
        json_decref(description);
    } else if (test_error.status != TB_ERR_INPUT) {
        abort();
    }
    return 0;
}
