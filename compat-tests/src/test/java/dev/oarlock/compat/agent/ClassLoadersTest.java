package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.OwnDriver;
import dev.oarlock.compat.agent.apps.Redeployed;
import dev.oarlock.compat.agent.apps.TwoWebApplications;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** One set of locks, wherever pgjdbc and the application's own Oarlock driver are loaded. */
class ClassLoadersTest extends JvmScenario {
  private static final String APPS = OwnDriver.class.getPackageName().replace('.', '/');
  private static final List<String> SHARED =
      List.of("plain URL: LockConflictException", "data source: 55P03", "holders of a write: 1");

  @Test
  void theDriverOnTheClassPathSharesTheAgentsLocks() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Jvm.agent("on_conflict=fail"),
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.DRIVER, Jvm.PGJDBC),
            OwnDriver.class.getName(),
            login());

    assertThat(exit.outOfSuccess()).isEqualTo(SHARED);
  }

  @Test
  void inASpringBootJar() throws Exception {
    Path jar = Files.copy(Jvm.jar("spring-boot-loader-4.2.0"), folder.resolve("shop.jar"));
    try (FileSystem contents = FileSystems.newFileSystem(jar, Map.of("noCompression", "true"))) {
      deploy(contents.getPath("BOOT-INF"), Jvm.PGJDBC, Jvm.DRIVER);
      Files.writeString(
          contents.getPath("META-INF/MANIFEST.MF"),
          """
          Manifest-Version: 1.0
          Main-Class: org.springframework.boot.loader.launch.JarLauncher
          Start-Class: %s
          """
              .formatted(OwnDriver.class.getName()));
    }

    Jvm.Exit exit = Jvm.run(Jvm.THIS_JDK, Jvm.agent("on_conflict=fail"), "-jar", jar, login());

    assertThat(exit.outOfSuccess()).isEqualTo(SHARED);
  }

  @Test
  void inTwoWebApplicationsOfOneTomcat() throws Exception {
    deploy(folder.resolve("old/WEB-INF"), Jvm.jar("postgresql-42.2.29"));
    deploy(folder.resolve("new/WEB-INF"), Jvm.PGJDBC, Jvm.DRIVER);

    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Jvm.agent("on_conflict=fail"),
            Jvm.classPath(
                Jvm.TEST_CLASSES,
                Jvm.placeOf(org.apache.catalina.startup.Tomcat.class),
                Jvm.placeOf(jakarta.annotation.Resource.class)),
            TwoWebApplications.class.getName(),
            login(),
            folder);

    assertThat(exit.outOfSuccess())
        .startsWith("old: 42.2.29", "new: " + org.postgresql.util.DriverInfo.DRIVER_VERSION)
        .containsSubsequence(
            "old locks: ok", "new writes: 55P03", "old unlocks: ok", "new writes: ok")
        .containsSequence(SHARED)
        .endsWith("undeployed and collected: true");
  }

  @Test
  void withoutTheAgentTheDriverCanBeDeregisteredAndCollected() throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Jvm.classPath(Jvm.TEST_CLASSES),
            Redeployed.class.getName(),
            login(),
            List.of(Jvm.TEST_CLASSES, Jvm.DRIVER, Jvm.PGJDBC));

    assertThat(exit.outOfSuccess())
        .containsExactly("side connections: 1", "bean: true", "collected: true");
  }

  /** Lays out the test applications and their libraries, as a WAR and a Boot jar both do. */
  private static void deploy(Path root, Path... libraries) throws IOException {
    Path classes = Files.createDirectories(root.resolve("classes/" + APPS));
    try (Stream<Path> compiled = Files.list(Jvm.TEST_CLASSES.resolve(APPS))) {
      for (Path file : compiled.toList()) {
        Files.copy(file, classes.resolve(file.getFileName().toString()));
      }
    }
    Path lib = Files.createDirectories(root.resolve("lib"));
    for (Path library : libraries) {
      Files.copy(library, lib.resolve(library.getFileName().toString()));
    }
  }
}
