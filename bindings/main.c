#include "bindings/cli/cli.h"

int main(int argc, char **argv)
{
    return tb_cli_main(argc, argv);
}
