package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A Java 8 application gets all of Oarlock on its own pgjdbc, however it connects. */
class LegacyApplicationTest extends JvmScenario {
  private static final List<String> PROTECTED =
      """
      lock: ok
      DriverManager: 55P03
      Driver: 55P03
      simple: 55P03
      pooled: 55P03
      xa: 55P03
      report: WRITE
      unkeyed, locked: 55P03
      unkeyed, free: 1
      batch: [1, 1]
      prepared batch: [1]
      array: [7, 8]
      array reflection: true
      copy: 1
      read: 10
      loaded: 55P03
      closed: ok
      borrowed: 55P03
      returned: ok
      prepared: 55P03
      committed: ok
      reflection: true
      left: nothing
      """
          .lines()
          .toList();

  @TempDir static Path classes;

  @BeforeAll
  static void compileForJava8() throws Exception {
    int status =
        ToolProvider.findFirst("javac")
            .orElseThrow()
            .run(
                System.out,
                System.err,
                "--release=8",
                "-Xlint:-options",
                "-cp",
                Jvm.jar("postgresql-9.4.1212").toString(),
                "-d",
                classes.toString(),
                Jvm.TEST_CLASSES.resolve("legacy/LegacyApplication.java").toString());
    assertThat(status).isZero();

    // The application's own libraries, in versions that could not be less compatible.
    for (String name :
        List.of("net/bytebuddy/ByteBuddy", "net/sf/jsqlparser/parser/CCJSqlParser")) {
      Files.createDirectories(classes.resolve(name).getParent());
      Files.writeString(classes.resolve(name + ".class"), "not a class");
    }
  }

  /** The classes of the jre6 build are for Java 6. */
  @ParameterizedTest
  @ValueSource(strings = {"9.4.1212.jre6", "9.4.1212", "42.2.29"})
  void onAnOldPgjdbc(String version) throws Exception {
    isProtected(Jvm.THIS_JDK, Jvm.jar("postgresql-" + version));
  }

  @Test
  void onTheNewestPgjdbc() throws Exception {
    isProtected(Jvm.THIS_JDK, Jvm.PGJDBC);
  }

  @Test
  void onANewerJdk() throws Exception {
    isProtected(Jdks.newestFrom(Runtime.version().feature() + 1), Jvm.PGJDBC);
  }

  /** Neither a locale's digits nor its rules for letter case may get into SQL. */
  @ParameterizedTest
  @CsvSource({"ar, EG", "tr, TR"})
  void inALocale(String language, String country) throws Exception {
    isProtected(
        Jvm.THIS_JDK, Jvm.PGJDBC, "-Duser.language=" + language, "-Duser.country=" + country);
  }

  private void isProtected(Path jdk, Path pgjdbc, String... options) throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            jdk,
            List.of(options),
            Jvm.agent("on_conflict=fail"),
            Jvm.classPath(classes, pgjdbc),
            "LegacyApplication",
            login());

    assumeFalse(
        exit.err().contains("authentication type 10 is not supported"),
        "This pgjdbc cannot log in with SCRAM");
    assertThat(exit.outOfSuccess()).isEqualTo(PROTECTED);
    assertThat(exit.err().lines().filter(line -> line.contains("Oarlock")))
        .singleElement()
        .asString()
        .contains("protects every PostgreSQL database", "on_conflict=fail");
  }
}
