package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.Statements;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;

/** The agent's arguments, and what stops a start. */
class StartTest extends JvmScenario {
  private static final String LOCK = "LOCK RECORD stock (1)";

  @Test
  void argumentsRankBelowTheUrlAndAboveSystemProperties() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Jvm.agent(
                "include=other,oarlock_test_*,table.t.key=a,b,on_conflict=fail,lock_on_read=try"),
            "-Doarlock.on_conflict=skip",
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
            Statements.class.getName(),
            login().get(0) + "?oarlock.lock_on_read=wait",
            login().subList(1, 3),
            List.of(
                "SHOW oarlock.table.t.key",
                "SHOW oarlock.on_conflict",
                "SHOW oarlock.lock_on_read"));

    assertThat(exit.outOfSuccess()).containsExactly("a, b", "fail", "wait");
  }

  @Test
  void startsBesideTheFlightRecorder() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK, "-XX:FlightRecorderOptions=stackdepth=128", Jvm.agent(""), "-version");

    assertThat(exit.status()).as(exit.err()).isZero();
    assertThat(exit.err()).contains("protects every PostgreSQL database");
  }

  @Test
  void aDatabaseThatIsNotIncludedIsLeftAlone() throws Exception {
    Jvm.Exit exit = start("include=other", Jvm.PGJDBC);

    assertThat(exit.outOfSuccess()).containsExactly("42601");
    assertThat(exit.err()).contains("databases named other");
  }

  @Test
  void aBadArgumentStopsTheStart() throws Exception {
    isStopped(start("lock_on_raed=wait", Jvm.PGJDBC), "did you mean lock_on_read?");
  }

  @Test
  void namesThatAreNoSettingsDoNotStopTheStart() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Map.of(
                "OARLOCK_VERSION",
                "1.0",
                "OARLOCK_DB_TIMEOUT",
                "5",
                "OARLOCK_DB_PORT",
                "tcp://127.0.0.1:5432"),
            Jvm.agent(""),
            "-Doarlock.home=/opt",
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
            Statements.class.getName(),
            login(),
            LOCK);

    assertThat(exit.outOfSuccess()).containsExactly("ok");
    assertThat(exit.err())
        .containsOnlyOnce("ignores \"OARLOCK_VERSION\"")
        .containsOnlyOnce("ignores \"oarlock.home\"")
        .doesNotContain("OARLOCK_DB_PORT");
  }

  @Test
  void aMissingSettingsFileStopsTheStart() throws Exception {
    isStopped(start("config=" + folder.resolve("none.properties"), Jvm.PGJDBC), "none.properties");
  }

  @Test
  void aDriverThatCannotBeInstrumentedStopsTheStart() throws Exception {
    Path source = folder.resolve("Driver.java");
    Files.writeString(source, "package org.postgresql; public class Driver {}");
    ToolProvider.findFirst("javac")
        .orElseThrow()
        .run(System.out, System.err, "-proc:none", "-d", folder.toString(), source.toString());

    isStopped(start("", folder), "could not instrument org/postgresql/Driver");
  }

  @Test
  void anotherVersionOfOarlockOnTheClassPathStopsTheStart() throws Exception {
    Path about =
        Files.createDirectories(folder.resolve("META-INF/maven/dev.oarlock/oarlock-driver"));
    Files.writeString(about.resolve("pom.properties"), "version=0.0.1");

    isStopped(start("", folder), "0.0.1");
  }

  @Test
  void theJarBringsNoClassThatCouldClashWithTheApplications() throws Exception {
    try (JarFile jar = new JarFile(Jvm.AGENT.toFile())) {
      List<String> names = jar.stream().map(JarEntry::getName).toList();

      assertThat(names)
          .contains(
              "META-INF/NOTICE",
              "META-INF/LICENSE",
              "META-INF/licenses/ASM",
              "META-INF/pgjdbc/META-INF/LICENSE");
      assertThat(names.stream().filter(name -> name.endsWith(".class")))
          .allMatch(name -> name.startsWith("dev/oarlock/") || name.startsWith("META-INF/pgjdbc/"));
    }
  }

  private Jvm.Exit start(String arguments, Path library) throws Exception {
    return Jvm.run(
        Jvm.THIS_JDK,
        Jvm.agent(arguments),
        Jvm.classPath(Jvm.TEST_CLASSES, library),
        Statements.class.getName(),
        login(),
        LOCK);
  }

  private static void isStopped(Jvm.Exit exit, String why) {
    assertThat(exit.err()).contains("Oarlock stops the start", why).doesNotContain("\tat ");
    assertThat(exit.status()).isOne();
    assertThat(exit.out()).isEmpty();
  }
}
