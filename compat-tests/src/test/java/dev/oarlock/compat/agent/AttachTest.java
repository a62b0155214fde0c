package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.LongRunning;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** {@code java -jar oarlock-agent.jar attach PID}. */
class AttachTest extends JvmScenario {
  @Test
  void coversNewConnectionsAndSaysThatOpenOnesAreNot() throws Exception {
    try (Jvm running = start(Jdks.newestFrom(17))) {
      Jvm.Exit failed = attach(running.pid(), "config=" + folder.resolve("none.properties"));
      Jvm.Exit attached = attach(running.pid(), "on_conflict=fail");
      Jvm.Exit again = attach(running.pid(), "on_conflict=skip");

      assertThat(failed.status()).isOne();
      assertThat(failed.err()).contains("was not attached", "none.properties");
      assertThat(String.join("\n", attached.outOfSuccess()))
          .contains("protects every PostgreSQL database", "already open", "not covered");
      assertThat(again.status()).isOne();
      assertThat(again.err()).contains("in place already");
      assertThat(running.awaitExit().outOfSuccess())
          .containsExactly("lock: ok", "new: 55P03", "old: ok");
    }
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void leavesAProcessThatIsNoJvmAlone() throws Exception {
    Process cat = new ProcessBuilder("cat").start();
    try {
      Jvm.Exit exit = attach(cat.pid(), "");

      assertThat(exit.status()).isOne();
      assertThat(exit.err()).contains("is not a JVM");
      assertThat(cat.isAlive()).isTrue();
    } finally {
      cat.destroy();
    }
  }

  private Jvm start(Path jdk) throws Exception {
    Jvm running =
        new Jvm(
            jdk, Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC), LongRunning.class.getName(), login());
    assertThat(running.readLine()).isEqualTo("connected");
    return running;
  }

  private static Jvm.Exit attach(long pid, String arguments) throws Exception {
    return Jvm.run(Jvm.THIS_JDK, "-jar", Jvm.AGENT, "attach", pid, arguments);
  }
}
