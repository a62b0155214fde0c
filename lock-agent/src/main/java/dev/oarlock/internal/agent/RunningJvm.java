package dev.oarlock.internal.agent;

import com.sun.tools.attach.AgentInitializationException;
import com.sun.tools.attach.AgentLoadException;
import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.Properties;

/** Another JVM on this machine. */
final class RunningJvm {
  private RunningJvm() {}

  /** Returns its system properties, as the agent has left them. */
  static Properties loadAgent(long pid, String arguments) {
    requireJvm(pid);
    try {
      VirtualMachine target = VirtualMachine.attach(String.valueOf(pid));
      try {
        target.loadAgent(ownJar(), arguments);
        return target.getSystemProperties();
      } finally {
        target.detach();
      }
    } catch (AttachNotSupportedException | IOException | URISyntaxException e) {
      throw new Refusal(
          "process %s cannot be reached (%s); run this as the user that it runs as",
          pid, String.valueOf(e.getMessage()));
    } catch (AgentLoadException | AgentInitializationException e) {
      throw new Refusal(
          "process %s did not load the agent (%s); it needs Java 17 or newer, and must allow dynamic agents",
          pid, String.valueOf(e.getMessage()));
    }
  }

  /** Attaching sends SIGQUIT, which would end a process that is not a JVM. */
  private static void requireJvm(long pid) {
    ProcessHandle process =
        ProcessHandle.of(pid).orElseThrow(() -> new Refusal("there is no process %s", pid));
    boolean listed =
        VirtualMachine.list().stream().anyMatch(jvm -> jvm.id().equals(String.valueOf(pid)));
    if (!listed && !process.info().command().orElse("").matches(".*[/\\\\]javaw?(\\.exe)?")) {
      throw new Refusal("process %s is not a JVM of this user's", pid);
    }
  }

  private static String ownJar() throws URISyntaxException {
    return Path.of(RunningJvm.class.getProtectionDomain().getCodeSource().getLocation().toURI())
        .toString();
  }
}
