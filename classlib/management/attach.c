/* The socket through which jcmd and jstack reach a running VM. The JDK's tools fix the protocol:
 *
 *   1. A tool that finds no socket /tmp/.java_pidN makes a file .attach_pidN, in the VM's working
 *      folder or in /tmp, and sends SIGQUIT. The VM then opens the socket.
 *   2. A request is five strings, each ending in NUL: a version, an operation and three arguments.
 *   3. The answer is a line with a status, 0 for success, and then text.
 *
 * Only the process's own user, and root, are served. */
#include "base/options.h"
#include "base/os.h"
#include "classlib/lang/thread.h"
#include "classlib/management/commands.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

OPTION(BOOL, disable_attach, "DisableAttachMechanism", false, "vm",
       "Do not answer jcmd and jstack");

enum { VERSION, OPERATION, ARGUMENT, REQUEST_WORDS = 5 };
enum { SUCCESS, FAILURE, BAD_VERSION = 101 };
enum { MOST_REQUEST_BYTES = 4 * KB, PATIENCE_SECONDS = 10, RETRY_MICROS = 100000 };

static _Atomic int listener = -1; /* set at start-up, or by the signal dispatcher */

static struct sockaddr_un address_with(const char *suffix) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "/tmp/.java_pid%d%s", getpid(), suffix);
    return address;
}

static void remove_socket(const char *suffix) {
    struct sockaddr_un address = address_with(suffix);
    unlink(address.sun_path);
}

static bool is_trusted(uid_t user) { return user == geteuid() || user == 0; }

/* ---- Serving. The thread is safe except while it runs a command. ---- */

static bool read_request(int client, char *buffer, const char *words[REQUEST_WORDS]) {
    size_t length = 0, start = 0;
    for (int i = 0; i < REQUEST_WORDS; i++) {
        while (!memchr(buffer + start, '\0', length - start)) {
            ssize_t more = read(client, buffer + length, MOST_REQUEST_BYTES - length);
            if (more <= 0) return false;
            length += more;
        }
        words[i] = buffer + start;
        start += strlen(words[i]) + 1;
    }
    return true;
}

/* Returns the status, and in `text` what follows it. */
static int perform(struct thread *t, const char *const *words, char **text) {
    const char *operation = words[OPERATION];
    if (strcmp(words[VERSION], "1") != 0) return BAD_VERSION;
    if (!strcmp(operation, "load")) {
        *text = xstrdup("Winnow runs no agents\n");
        return FAILURE;
    }
    const char *line = !strcmp(operation, "jcmd")         ? words[ARGUMENT]
                       : !strcmp(operation, "threaddump") ? "Thread.print"
                                                          : operation;
    thread_become_running(t);
    *text = command_output(t, line);
    t->exception = NULL;
    handle_release(t, t->handle_base);
    thread_become_safe(t);
    if (*text) return SUCCESS;
    *text = xformat("Winnow has no command %s\n", line);
    return FAILURE;
}

static void serve(struct thread *t, int client) {
    struct ucred peer;
    if (getsockopt(client, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer})) return;
    if (!is_trusted(peer.uid)) return;

    /* A client that stalls must not keep out the next. */
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    char buffer[MOST_REQUEST_BYTES], *text = NULL;
    const char *words[REQUEST_WORDS];
    if (!read_request(client, buffer, words)) return;
    int status = perform(t, words, &text);
    dprintf(client, "%d\n%s", status, text ? text : "");
    free(text);
}

static void run_listener(UNUSED void *argument) {
    for (struct thread *t = NULL;;) {
        int client = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
        if (client < 0) {
            usleep(RETRY_MICROS); /* the process may be out of descriptors */
            continue;
        }
        if (!t) thread_become_safe(t = threads_attach_service("Attach Listener"));
        serve(t, client);
        close(client);
    }
}

/* ---- Opening and closing ---- */

/* A tool connects as soon as it sees the name, so the socket gets that last. */
static int open_socket(void) {
    struct sockaddr_un draft = address_with(".tmp"), final = address_with("");
    int opened = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    remove_socket(".tmp");
    if (opened >= 0 && !fchmod(opened, S_IRUSR | S_IWUSR) &&
        !bind(opened, (struct sockaddr *)&draft, sizeof draft) && !listen(opened, SOMAXCONN) &&
        !rename(draft.sun_path, final.sun_path))
        return opened;
    fprintf(stderr, "winnow: cannot open %s for jcmd: %s\n", final.sun_path, strerror(errno));
    remove_socket(".tmp");
    if (opened >= 0) close(opened);
    return -1;
}

/* Cleaners of /tmp remove old sockets, so a later call may have to replace the first. */
static void open_listener(void) {
    int opened = open_socket(), old = listener;
    if (opened < 0) return;
    listener = opened;
    if (old < 0) {
        os_start_thread("Attach Listener", 1 * MB, run_listener, NULL);
        return;
    }
    shutdown(old, SHUT_RDWR); /* which ends the wait in accept4() */
    close(old);
}

static bool has_request_in(const char *folder) {
    char *path = xformat("%s/.attach_pid%d", folder, getpid());
    struct stat status;
    bool found = stat(path, &status) == 0 && is_trusted(status.st_uid);
    free(path);
    return found;
}

void attach_start(bool hears_signals) {
    remove_socket(""); /* of a process that had this number, and was killed */
    if (!hears_signals && !option_disable_attach) open_listener();
}

bool attach_answer_signal(void) {
    if (option_disable_attach || !(has_request_in(".") || has_request_in("/tmp"))) return false;
    struct sockaddr_un address = address_with("");
    if (listener < 0 || access(address.sun_path, F_OK) != 0) open_listener();
    return true;
}

void attach_finish(void) {
    if (listener >= 0) remove_socket("");
}
