package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.TimedOut;
import dev.oarlock.compat.agent.apps.VirtualWaiters;
import dev.oarlock.compat.pools.Borrowers;
import org.junit.jupiter.api.Test;

/** What else needs a JVM of its own. */
class RuntimeTest extends JvmScenario {
  @Test
  void underTheAgentNothingReachesThePoolsNextBorrower() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Jvm.agent(""),
            "-cp",
            System.getProperty("java.class.path"),
            Borrowers.class.getName(),
            login());

    assertThat(exit.outOfSuccess())
        .contains("HIKARI", "AGROAL", "DBCP2_SHARED", "MYBATIS", "VIBUR");
    assertThat(exit.err()).doesNotContain("may not see connections");
  }

  @Test
  void needsNeitherJmxNorTheFlightRecorder() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            "--limit-modules=java.sql",
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.DRIVER, Jvm.PGJDBC),
            TimedOut.class.getName(),
            login());

    assertThat(exit.outOfSuccess()).containsExactly("55P03");
    assertThat(exit.err()).isEmpty();
  }

  @Test
  void waitsDoNotPinVirtualThreads() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jdks.newestFrom(21),
            "-Djdk.virtualThreadScheduler.parallelism=1",
            "-Djdk.virtualThreadScheduler.maxPoolSize=1",
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.DRIVER, Jvm.PGJDBC),
            VirtualWaiters.class.getName(),
            login());

    assertThat(exit.outOfSuccess()).containsExactly("sold: 18");
  }
}
