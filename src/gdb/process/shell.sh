#!/bin/sh
# gdb's $SHELL, run as: shell.sh -c COMMAND. It keeps the command off the MI stream, also in a gdb without Python.
SHELL=/bin/sh
[ "$1" = -c ] || exec /bin/sh "$@" </dev/null >&2
framewright_command=$2
set --

# gdb has given the program, or the server of "target remote |", streams of its own.
if [ /dev/stdin -ef /dev/stdout ] && [ -e /dev/stdin ]; then
  exec 5<&-
  eval "$framewright_command"
  exit
fi

# The streams that gdb got from the adapter are sockets.
if [ -S /dev/stdin ] || [ ! -e /dev/stdin ]; then exec </dev/null; fi
if [ -S /dev/stdout ]; then exec >&2; fi

# gdb counts each exec on the way to the program, so a program that shares its streams gets no second process.
case $framewright_command in "exec "*) exec 5<&- && eval "$framewright_command" ;; esac

# Waits until the adapter has read all that was printed, so that two streams appear in one order. See side-stream.ts.
catch_up() {
  if [ -S /dev/stderr ] && [ -S /dev/fd/5 ]; then printf '\0framewright-catch-up\0' >&2 && read -r framewright_answer <&5; fi
}
catch_up
/bin/sh -c "$framewright_command" 5<&-
status=$?
catch_up
exit $status
