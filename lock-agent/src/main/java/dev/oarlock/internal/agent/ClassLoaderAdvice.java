package dev.oarlock.internal.agent;

import net.bytebuddy.asm.Advice;
import org.jspecify.annotations.Nullable;

/**
 * Copied to the end of {@code ClassLoader.findLoadedClass}, which every class loader asks before it
 * defines a class. All then see the agent's {@link Hook} and its copy of the public API, whatever
 * their order of delegation, and a driver that an application brings along is never loaded.
 *
 * <p>The code can use nothing but {@code java.base} and constants.
 */
final class ClassLoaderAdvice {
  static final String API = "dev.oarlock.";
  private static final String HOOK = "dev.oarlock.internal.agent.Hook";

  private ClassLoaderAdvice() {}

  @Advice.OnMethodExit
  @SuppressWarnings({"UnusedVariable", "ReferenceEquality"}) // Assigning sets the method's result.
  static void exit(
      @Advice.This ClassLoader asked,
      @Advice.Argument(0) @Nullable String name,
      @Advice.Return(readOnly = false) @Nullable Class<?> found) {
    if (found == null
        && name != null
        && name.startsWith(API)
        && (name.lastIndexOf('.') == API.length() - 1 || name.equals(HOOK))) {
      ClassLoader system = ClassLoader.getSystemClassLoader();
      ClassLoader above = system;
      while (above != null && above != asked) {
        above = above.getParent();
      }
      // The system class loader and its parents would come back here.
      if (above == null) {
        try {
          found = Class.forName(name, false, system);
        } catch (ClassNotFoundException notOarlocks) {
          // The loader looks for it as it always does.
        }
      }
    }
  }
}
