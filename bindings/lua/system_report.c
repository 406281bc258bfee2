/* What reports written in Lua share with those written in C. */
#include <stdlib.h>
#include <string.h>

#include "bindings/lua/support.h"
#include "bindings/lua/system.h"
#include "core/report/escape.h"
#include "core/report/table.h"

typedef struct text_stream {
    FILE *out;
    char *text;
    size_t size;
} text_stream;

static void release_stream(void *held)
{
    text_stream *stream = held;
    if (stream->out) {
        fclose(stream->out);
    }
    free(stream->text);
    free(stream);
}

/* Lives until the calling function ends. */
static text_stream *hold_stream(lua_State *lua)
{
    void **held = tb_lua_hold(lua, release_stream);
    text_stream *stream = *held = calloc(1, sizeof *stream);
    if (stream) {
        stream->out = open_memstream(&stream->text, &stream->size);
    }
    if (!stream || !stream->out) {
        tb_lua_fail(lua, TB_ERR_MEMORY, "out of memory");
    }
    return stream;
}

static int push_text(lua_State *lua, const text_stream *stream)
{
    if (fflush(stream->out) != 0 || ferror(stream->out)) {
        tb_lua_fail(lua, TB_ERR_MEMORY, "out of memory");
    }
    lua_pushlstring(lua, stream->text, stream->size);
    return 1;
}

static int escape(lua_State *lua, void (*write)(FILE *, const char *))
{
    const char *text = luaL_checkstring(lua, 1);
    const text_stream *stream = hold_stream(lua);
    write(stream->out, text);
    return push_text(lua, stream);
}

static int html_text(lua_State *lua)
{
    return escape(lua, tb_write_html_text);
}

static int csv_text(lua_State *lua)
{
    return escape(lua, tb_write_csv_text);
}

static int style_sheet(lua_State *lua)
{
    lua_pushstring(lua, tb_report_style_sheet());
    return 1;
}

static void add_rows(lua_State *lua, tb_table *table)
{
    /* In the order of tb_style. */
    static const char *const styles[] = {"plain", "dim", "bold", "good", "warning", "bad", NULL};
    int top = lua_gettop(lua);
    for (lua_Integer i = 1; lua_geti(lua, 1, i) == LUA_TTABLE; i++) {
        const char *cells[TB_TABLE_MAX_COLUMNS];
        size_t count = lua_rawlen(lua, top + 1);
        luaL_argcheck(lua, count > 0 && count <= strlen(table->alignment), 1,
                      "a row does not fit the columns");
        for (size_t column = 0; column < count; column++) {
            lua_rawgeti(lua, top + 1, (lua_Integer)column + 1);
            cells[column] = luaL_checkstring(lua, -1);
        }
        lua_getfield(lua, top + 1, "style");
        tb_table_row(table, (tb_style)luaL_checkoption(lua, -1, "plain", styles), cells, count);
        lua_settop(lua, top);
    }
    lua_settop(lua, top);
}

static int format_table(lua_State *lua)
{
    tb_table table = {.alignment = luaL_checkstring(lua, 2), .colour = lua_toboolean(lua, 3)};
    luaL_argcheck(lua, strlen(table.alignment) <= TB_TABLE_MAX_COLUMNS, 2, "too many columns");
    const text_stream *stream = hold_stream(lua);
    add_rows(lua, &table);
    table.out = stream->out;
    add_rows(lua, &table);
    return push_text(lua, stream);
}

const luaL_Reg tb_lua_report_functions[] = {
    {"html_text", html_text},       {"csv_text", csv_text}, {"style_sheet", style_sheet},
    {"format_table", format_table}, {NULL, NULL},
};
