/* An I2CDriver's status line. */
#include <stdlib.h>

#include "hw-adapters/serial/i2cdriver.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    tb_i2cdriver_status status;
    if (size == TB_I2CDRIVER_STATUS_SIZE && tb_i2cdriver_parse_status(data, &status) &&
        (data[0] != '[' || data[size - 1] != ']' ||
         (status.speed_khz != 100 && status.speed_khz != 400))) {
        abort();
    }
    return 0;
}
