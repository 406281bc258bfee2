/*
 * Preloaded, lets libserialport open a pseudo-terminal. The library wants a sysfs entry and modem
 * lines, and a pseudo-terminal has neither. Every other call goes to the kernel unchanged.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */

static bool is_pty_entry(const char *path)
{
    static const char prefix[] = "/sys/class/tty/pts/";
    return strncmp(path, prefix, sizeof prefix - 1) == 0;
}

int lstat(const char *path, struct stat *status)
{
    if (is_pty_entry(path)) {
        *status = (struct stat){.st_mode = S_IFLNK | 0777};
        return 0;
    }
    return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);
}

/* What lstat is called in a library built against glibc before 2.33. */
int __lxstat(int version, const char *path, struct stat *status);
int __lxstat(int version, const char *path, struct stat *status)
{
    (void)version;
    return lstat(path, status);
}

ssize_t readlink(const char *path, char *target, size_t size)
{
    static const char entry[] = "../../devices/virtual/tty/pts";
    if (!is_pty_entry(path)) {
        return readlinkat(AT_FDCWD, path, target, size);
    }
    size_t length = size < sizeof entry - 1 ? size : sizeof entry - 1;
    memcpy(target, entry, length);
    return (ssize_t)length;
}

int ioctl(int descriptor, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    int result = (int)syscall(SYS_ioctl, descriptor, request, argument);
    bool for_modem_lines =
        request == TIOCMGET || request == TIOCMSET || request == TIOCMBIS || request == TIOCMBIC;
    if (result == 0 || errno != ENOTTY || !for_modem_lines || !isatty(descriptor)) {
        return result;
    }
    if (request == TIOCMGET) {
        *(int *)argument = TIOCM_DTR | TIOCM_RTS;
    }
    return 0;
}

/* NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
