package dev.oarlock.internal.cli;

import com.sun.tools.attach.AgentInitializationException;
import com.sun.tools.attach.AgentLoadException;
import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Properties;

/** Another JVM on this machine. */
final class RunningJvm {
  private RunningJvm() {}

  /** Returns its system properties, as the agent has left them. */
  static Properties loadAgent(long pid, Path jar, String arguments) {
    if (ModuleLayer.boot().findModule("jdk.attach").isEmpty()) {
      throw Failure.of("this Java lacks the module jdk.attach; run the command with a JDK");
    }
    return Attaching.loadAgent(pid, jar, arguments);
  }

  /** Cannot be loaded without that module. */
  private static final class Attaching {
    static Properties loadAgent(long pid, Path jar, String arguments) {
      requireJvm(pid);
      try {
        VirtualMachine target = VirtualMachine.attach(String.valueOf(pid));
        try {
          target.loadAgent(jar.toString(), arguments);
          return target.getSystemProperties();
        } finally {
          target.detach();
        }
      } catch (AttachNotSupportedException | IOException e) {
        throw Failure.of(
            "process %s cannot be reached (%s); run this as the user that it runs as",
            pid, String.valueOf(e.getMessage()));
      } catch (AgentLoadException | AgentInitializationException e) {
        throw Failure.of(
            "process %s did not load the agent (%s); it needs Java 17 or newer, must allow dynamic agents, and must run as this user",
            pid, String.valueOf(e.getMessage()));
      }
    }

    /** Attaching sends SIGQUIT, which would end a process that is not a JVM. */
    private static void requireJvm(long pid) {
      ProcessHandle process =
          ProcessHandle.of(pid).orElseThrow(() -> Failure.of("there is no process %s", pid));
      boolean listed =
          VirtualMachine.list().stream().anyMatch(jvm -> jvm.id().equals(String.valueOf(pid)));
      if (!listed && !process.info().command().orElse("").matches(".*[/\\\\]javaw?(\\.exe)?")) {
        throw Failure.of("process %s is not a JVM of this user's", pid);
      }
    }
  }
}
