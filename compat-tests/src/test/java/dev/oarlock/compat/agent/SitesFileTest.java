package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import dev.oarlock.compat.agent.apps.Sales;
import dev.oarlock.compat.harness.Patience;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The file of sites, between real JVMs. */
class SitesFileTest extends JvmScenario {
  private static final int ROUNDS = 40;

  private Path file;

  @BeforeEach
  void nameTheFile() {
    file = folder.resolve("sites");
  }

  @Test
  void twoJvmsAtOnceLoseNoSiteAndNoCount() throws Exception {
    try (Jvm one = start("report");
        Jvm two = start("report")) {
      for (int round = 0; round < ROUNDS; round++) {
        one.send("shared\none" + round);
        two.send("shared\ntwo" + round);
        for (Jvm jvm : List.of(one, one, two, two)) {
          jvm.readLine();
        }
      }
      assertThat(one.awaitExit().err() + two.awaitExit().err())
          .doesNotContain("damaged", "cannot use");
    }

    assertThat(Files.readAllLines(file))
        .filteredOn(line -> line.startsWith("executions"))
        .hasSize(2 * ROUNDS + 1)
        .containsOnly("executions = 1", "executions = " + 2 * ROUNDS)
        .containsOnlyOnce("executions = " + 2 * ROUNDS);
  }

  @Test
  void aSiteOutlastsAKillAndCanBeExemptedWhileItsJvmRuns() throws Exception {
    try (Jvm killed = start("report")) {
      assertThat(sell(killed)).isEqualTo("at risk");
      assertThat(Patience.until(() -> contentOf(file.toFile()).contains("[site]"))).isTrue();
    }

    try (Jvm next = start("prevent")) {
      assertThat(sell(next)).isEqualTo("protected");
      Path edited = folder.resolve("edited");
      Files.writeString(edited, Files.readString(file).replace("lock = on", "lock = off"));
      Files.move(edited, file, StandardCopyOption.ATOMIC_MOVE);

      assertThat(Patience.until(() -> sell(next).equals("unprotected"))).isTrue();
      assertThat(next.awaitExit().err()).doesNotContain("damaged", "cannot use");
    }
    assertThat(Files.readAllLines(file))
        .containsOnlyOnce("[site]", "lock = off", "last_run = locked");
  }

  private static String sell(Jvm sales) {
    try {
      sales.send("alone");
      return sales.readLine();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Jvm start(String mode) throws IOException {
    return new Jvm(
        Jvm.THIS_JDK,
        Jvm.agent("lost_updates=" + mode + ",lost_updates_file=" + file),
        Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
        Sales.class.getName(),
        login());
  }
}
