/*
 * A conversation with the Mega's firmware. It retries until a request is answered, which the board
 * carries out only once. A thread of its own tells the board that the host is alive while it idles.
 */
#ifndef TB_ADAPTERS_MEGA_SESSION_H
#define TB_ADAPTERS_MEGA_SESSION_H

#include "core/bus/bench.h"
#include "hw-adapters/mega/frame.h"

typedef struct tb_mega_session tb_mega_session;

/*
 * Waits out the bootloader, and refuses firmware without these MEGA_CAN_ abilities. The socket is
 * then unpowered. End it with tb_mega_session_close.
 */
tb_mega_session *tb_mega_session_open(tb_bench *bench, const char *port, unsigned abilities,
                                      tb_error *error);

/* Has the board release the lines and switch off, and frees the session whatever it returns. */
bool tb_mega_session_close(tb_mega_session *session, tb_error *error);

/*
 * Succeeds once there is a reply, whatever its status. After a failure nobody knows what the board
 * did, so every later call fails alike. Errors name the port.
 */
bool tb_mega_exchange(tb_mega_session *session, const tb_mega_request *request,
                      tb_mega_reply *reply, tb_error *error);

/* Lasts as long as the session. */
const char *tb_mega_port(const tb_mega_session *session);

#endif
