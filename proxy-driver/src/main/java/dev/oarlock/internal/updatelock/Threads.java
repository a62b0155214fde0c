package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.site.CallStack;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.util.Arrays;

/** What can be seen of another thread from outside. Thread-safe. */
final class Threads {
  private static final boolean HAS_MANAGEMENT =
      ModuleLayer.boot().findModule("java.management").isPresent();

  private Threads() {}

  /** The id of the thread whose monitor or lock it waits for; -1 if there is none to be seen. */
  static long lockOwnerOf(long id) {
    return HAS_MANAGEMENT ? Management.lockOwnerOf(id) : -1;
  }

  /** True if the stack is missing, or so deep that the JVM may have cut it short. */
  static boolean isIn(StackTraceElement[] stack, String qualifiedMethod) {
    return stack.length == 0
        || stack.length >= 1024
        || Arrays.stream(stack)
            .anyMatch(
                frame ->
                    CallStack.isMethod(
                        qualifiedMethod, frame.getClassName(), frame.getMethodName()));
  }

  static boolean waitsForConnection(Thread thread, StackTraceElement[] stack) {
    return thread.getState() != Thread.State.RUNNABLE
        && Arrays.stream(stack).anyMatch(frame -> frame.getMethodName().equals("getConnection"));
  }

  /** Cannot be loaded without its module. */
  private static final class Management {
    static long lockOwnerOf(long id) {
      ThreadInfo info = ManagementFactory.getThreadMXBean().getThreadInfo(id);
      return info == null ? -1 : info.getLockOwnerId();
    }
  }
}
