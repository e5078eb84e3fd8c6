/* plandb.native.text: what Lua's own string library does not know about text. */
#include "base/text.h"

#include "binding/binding.h"

#include <sha2.h>
#include <utf8proc.h>

enum { EMOJI_STYLE = 0xfe0f, FIRST_FLAG_LETTER = 0x1f1e6, LAST_FLAG_LETTER = 0x1f1ff };

/* The columns that a cluster takes once `character` has joined it; `width` is what it took before. */
static int cluster_width(int width, utf8proc_int32_t character) {
  if (character == EMOJI_STYLE || (character >= FIRST_FLAG_LETTER && character <= LAST_FLAG_LETTER))
    return 2;
  return width ? width : utf8proc_charwidth(character);
}

/* fit(text, columns) -> the bytes and the columns of its longest prefix of whole graphemes that fits */
static int fit(lua_State *L) {
  size_t size = 0;
  const utf8proc_uint8_t *text = (const utf8proc_uint8_t *)luaL_checklstring(L, 1, &size);
  lua_Integer room = luaL_optinteger(L, 2, LUA_MAXINTEGER);
  size_t fitted = 0;
  lua_Integer used = 0;
  int width = 0;
  utf8proc_int32_t previous = 0;
  utf8proc_int32_t state = 0;
  for (size_t at = 0; at <= size;) {
    utf8proc_int32_t character = 0;
    utf8proc_ssize_t length = at < size ? utf8proc_iterate(text + at, (utf8proc_ssize_t)(size - at), &character) : 1;
    character = length < 0 ? '?' : character;
    if (at == size || utf8proc_grapheme_break_stateful(previous, character, &state)) {
      if (used + width > room)
        break;
      fitted = at;
      used += width;
      width = 0;
    }
    width = cluster_width(width, character);
    previous = character;
    at += length < 0 ? 1 : (size_t)length;
  }
  lua_pushinteger(L, (lua_Integer)fitted);
  lua_pushinteger(L, used);
  return 2;
}

/* is_plain(text) -> whether it has only printable ASCII, tabs and line feeds */
static int is_plain(lua_State *L) {
  size_t size = 0;
  const char *text = luaL_checklstring(L, 1, &size);
  const char *end = text + size;
  while (text < end && ((*text >= ' ' && *text <= '~') || *text == '\n' || *text == '\t'))
    text++;
  lua_pushboolean(L, text == end);
  return 1;
}

/* distance(a, b) -> edits */
static int distance(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)text_distance(luaL_checkstring(L, 1), luaL_checkstring(L, 2)));
  return 1;
}

/* sha256(bytes) -> hexadecimal */
static int sha256(lua_State *L) {
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 1, &size);
  char digest[SHA256_DIGEST_STRING_LENGTH];
  lua_pushstring(L, SHA256Data((const uint8_t *)bytes, size, digest));
  return 1;
}

/* join(next) -> all the strings that `next` gives. Unlike table.concat, it never holds the parts beside the whole. */
static int join(lua_State *L) {
  luaL_Buffer whole;
  luaL_buffinit(L, &whole);
  for (;;) {
    lua_pushvalue(L, 1);
    lua_call(L, 0, 1);
    if (!lua_isstring(L, -1))
      break;
    luaL_addvalue(&whole);
  }
  lua_pop(L, 1);
  luaL_pushresult(&whole);
  return 1;
}

int open_text_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"fit", fit},       {"is_plain", is_plain}, {"distance", distance},
                                       {"sha256", sha256}, {"join", join},         {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
