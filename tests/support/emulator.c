#include "tests/support/emulator.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/testing.h"

emulator start_emulator(const char *name, const char *keys)
{
    char program[1024];
    snprintf(program, sizeof program, "%s/tests/emulators/%s-emulator", getenv("TICKBENCH_BUILD"),
             name);
    int input[2], output[2];
    assert_int_equal(pipe2(input, O_CLOEXEC), 0);
    assert_int_equal(pipe2(output, O_CLOEXEC), 0);

    emulator running = {.input = input[1]};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output[1], STDOUT_FILENO);
    char *arguments[] = {program, *keys ? (char *)keys : NULL, NULL};
    int failure = posix_spawn(&running.process, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(input[0]);
    close(output[1]);
    if (failure || read(output[0], running.port, sizeof running.port - 1) <= 0) {
        fail_msg("%s %s did not start", program, keys);
    }
    close(output[0]);
    running.port[strcspn(running.port, "\n")] = '\0';
    return running;
}

void stop_emulator(emulator *running)
{
    int status = -1;
    close(running->input);
    waitpid(running->process, &status, 0);
    assert_int_equal(status, 0);
}
