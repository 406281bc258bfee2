#include "tests/emulators/rig.h"

extern const emulated_device MAIN_DEVICE;

int main(int argc, char **argv)
{
    return rig_main(&MAIN_DEVICE, argc, argv);
}
