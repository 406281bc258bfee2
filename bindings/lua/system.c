/* Files, the terminal, and the program's own scripts. */
#include "bindings/lua/system.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "bindings/cli/cli.h"
#include "bindings/lua/bench.h"
#include "bindings/lua/runtime.h"
#include "bindings/lua/support.h"
#include "bindings/scripts.h"
#include "core/base/output_file.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"

static int write_file(lua_State *lua)
{
    size_t length = 0;
    const char *path = luaL_checkstring(lua, 1);
    const char *text = luaL_checklstring(lua, 2, &length);
    tb_output_file file;
    tb_error error;
    tb_lua_check(lua, tb_output_file_open(&file, path, &error), &error);
    fwrite(text, 1, length, file.stream);
    tb_lua_check(lua, tb_output_file_commit(&file, &error), &error);
    return 0;
}

static int path_kind(lua_State *lua)
{
    struct stat status;
    if (stat(luaL_checkstring(lua, 1), &status) != 0) {
        lua_pushnil(lua);
        return 1;
    }
    lua_pushstring(lua, S_ISDIR(status.st_mode)   ? "directory"
                        : S_ISREG(status.st_mode) ? "file"
                                                  : "other");
    lua_pushfstring(lua, "%I:%I", (lua_Integer)status.st_dev, (lua_Integer)status.st_ino);
    return 2;
}

static void close_directory(void *directory)
{
    closedir(directory);
}

static int list_directory(lua_State *lua)
{
    const char *path = luaL_checkstring(lua, 1);
    void **held = tb_lua_hold(lua, close_directory);
    DIR *directory = *held = opendir(path);
    if (!directory) {
        tb_lua_fail(lua, TB_ERR_INPUT, "cannot list %s: %s", path, strerror(errno));
    }
    lua_newtable(lua);
    lua_Integer count = 0;
    for (const struct dirent *entry; (entry = readdir(directory));) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            lua_pushstring(lua, entry->d_name);
            lua_rawseti(lua, -2, ++count);
        }
    }
    return 1;
}

static int make_directory(lua_State *lua)
{
    size_t length = 0;
    const char *path = luaL_checklstring(lua, 1, &length);
    for (size_t end = 1; end <= length; end++) {
        if (end == length || path[end] == '/') {
            const char *folder = lua_pushlstring(lua, path, end);
            if (mkdir(folder, 0777) != 0 && errno != EEXIST) {
                tb_lua_fail(lua, TB_ERR_IO, "cannot create %s: %s", folder, strerror(errno));
            }
            lua_pop(lua, 1);
        }
    }
    return 0;
}

static FILE *check_stream(lua_State *lua)
{
    const luaL_Stream *stream = luaL_checkudata(lua, 1, LUA_FILEHANDLE);
    luaL_argcheck(lua, stream->closef, 1, "the file is closed");
    return stream->f;
}

static int is_terminal(lua_State *lua)
{
    lua_pushboolean(lua, isatty(fileno(check_stream(lua))));
    return 1;
}

static int wants_colour(lua_State *lua)
{
    lua_pushboolean(lua, tb_cli_wants_colour(check_stream(lua)));
    return 1;
}

static int terminal_width(lua_State *lua)
{
    struct winsize size;
    bool known = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    lua_pushinteger(lua, known ? size.ws_col : 80);
    return 1;
}

static int close_stream(lua_State *lua)
{
    const luaL_Stream *stream = luaL_checkudata(lua, 1, LUA_FILEHANDLE);
    return luaL_fileresult(lua, fclose(stream->f) == 0, NULL);
}

static int reserve_stdout(lua_State *lua)
{
    luaL_Stream *stream = tb_lua_new_object(lua, LUA_FILEHANDLE, sizeof *stream, 0);
    fflush(stdout);
    int copy = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    stream->f = copy >= 0 ? fdopen(copy, "w") : NULL;
    stream->closef = stream->f ? close_stream : NULL;
    if (!stream->f || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) {
        tb_lua_fail(lua, TB_ERR_IO, "cannot write to standard output: %s", strerror(errno));
    }
    return 1;
}

static int discard_typeahead(lua_State *lua)
{
    (void)lua;
    tcflush(STDIN_FILENO, TCIFLUSH);
    return 0;
}

static int host_name(lua_State *lua)
{
    char name[HOST_NAME_MAX + 1] = "";
    lua_pushstring(lua, gethostname(name, sizeof name - 1) == 0 ? name : NULL);
    return 1;
}

static int now(lua_State *lua)
{
    lua_pushnumber(lua, (double)tb_host_now_ns() / 1e9);
    return 1;
}

static int format_duration(lua_State *lua)
{
    lua_pushstring(lua, tb_duration(luaL_checknumber(lua, 1) * 1e9).text);
    return 1;
}

static int sha256(lua_State *lua)
{
    size_t length = 0;
    const char *text = luaL_checklstring(lua, 1, &length);
    struct sha256_ctx context;
    uint8_t digest[SHA256_DIGEST_SIZE];
    char hex[2 * SHA256_DIGEST_SIZE + 1] = "";
    sha256_init(&context);
    sha256_update(&context, length, (const uint8_t *)text);
    sha256_digest(&context, sizeof digest, digest);
    base16_encode_update(hex, sizeof digest, digest);
    lua_pushstring(lua, hex);
    return 1;
}

static int load_script(lua_State *lua)
{
    tb_lua_load_script(lua, luaL_checkstring(lua, 1));
    return 1;
}

static int builtin_scripts(lua_State *lua)
{
    lua_newtable(lua);
    for (const tb_embedded_file *file = tb_scripts; file->name; file++) {
        lua_pushlstring(lua, file->text, file->size);
        lua_setfield(lua, -2, file->name);
    }
    return 1;
}

int tb_lua_open_system(lua_State *lua)
{
    static const luaL_Reg functions[] = {
        {"write_file", write_file},
        {"path_kind", path_kind},
        {"list_directory", list_directory},
        {"make_directory", make_directory},
        {"is_terminal", is_terminal},
        {"wants_colour", wants_colour},
        {"terminal_width", terminal_width},
        {"reserve_stdout", reserve_stdout},
        {"discard_typeahead", discard_typeahead},
        {"host_name", host_name},
        {"now", now},
        {"format_duration", format_duration},
        {"sha256", sha256},
        {"load_script", load_script},
        {"builtin_scripts", builtin_scripts},
        {"open_benches", tb_lua_list_benches},
        {NULL, NULL},
    };
    lua_newtable(lua);
    luaL_setfuncs(lua, functions, 0);
    luaL_setfuncs(lua, tb_lua_guard_functions, 0);
    luaL_setfuncs(lua, tb_lua_readline_functions, 0);
    luaL_setfuncs(lua, tb_lua_records_functions, 0);
    luaL_setfuncs(lua, tb_lua_report_functions, 0);
    tb_lua_set_functions(lua, "", tb_lua_json_functions);
    lua_pushlightuserdata(lua, NULL);
    lua_setfield(lua, -2, "json_null");
    return 1;
}
