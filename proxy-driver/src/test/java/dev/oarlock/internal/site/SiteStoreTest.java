package dev.oarlock.internal.site;

import static dev.oarlock.internal.site.SiteFileTest.BILL;
import static dev.oarlock.internal.site.SiteFileTest.DEPOSIT;
import static dev.oarlock.internal.site.SiteFileTest.FORMAT_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What becomes of the file and of the sites in memory, whatever is done to the file. */
class SiteStoreTest {
  /** What one JVM has. It saves only when it is told to. */
  private static final class Running {
    final Sites sites = Sites.inMemory();
    final SiteStore store;

    Running(Path file) {
      store = new SiteStore(file);
      store.open(sites);
    }

    Site executes(SiteFile.Entry entry) {
      Site site = sites.learn(entry.key(), entry.usage());
      site.tally("shop", entry.key().table()).executed(false);
      return site;
    }

    Site executesAndSaves(SiteFile.Entry entry) {
      Site site = executes(entry);
      store.sync();
      return site;
    }
  }

  private final Logger logger = Logger.getLogger("dev.oarlock");
  private final List<String> warnings = new CopyOnWriteArrayList<>();
  @TempDir Path folder;
  private Path file;

  @BeforeEach
  void writeTheFile() throws IOException {
    file = Files.writeString(folder.resolve("sites"), FORMAT_1);
    logger.setFilter(
        line ->
            !(line.getMessage().contains(folder.getFileName().toString())
                && warnings.add(line.getMessage())));
  }

  @AfterEach
  void stopListening() {
    logger.setFilter(null);
  }

  @Test
  void anExemptionTakesEffectAndHolds() throws IOException {
    Running jvm = new Running(file);
    Site site = jvm.executes(DEPOSIT);
    site.learn(site.usage().with("", "account", Usage.Locking.ON));

    edit("lock = on", "lock = off");
    jvm.store.sync();
    jvm.executesAndSaves(DEPOSIT);

    assertThat(site.takesLocks()).isFalse();
    assertThat(file).content().contains("group = account\nlock = off", "executions = 1202");
  }

  @Test
  void soDoesItsRemovalWhileTheJvmLearnsSomethingElse() throws IOException {
    edit("lock = on", "lock = off");
    Running jvm = new Running(file);
    Site site = jvm.executes(DEPOSIT);
    site.learn(site.usage().with("", "", Usage.Locking.ON));

    edit("\nlock = off", "\nlock = on");
    jvm.store.sync();

    assertThat(site.takesLocks()).isTrue();
    assertThat(file).content().contains("lock = on").doesNotContain("within");
  }

  @Test
  void aDeletedEntryStaysAway() throws IOException {
    Running jvm = new Running(file);

    Files.writeString(file, SiteFile.format(List.of(DEPOSIT)));
    jvm.executesAndSaves(DEPOSIT);

    assertThat(jvm.sites.all()).containsOnlyKeys(DEPOSIT.key());
    assertThat(file).content().doesNotContain("invoice");
  }

  @Test
  void aDamagedFileIsSetAsideAndWrittenAgainWithItsCounts() throws IOException {
    Running jvm = new Running(file);
    String cut = FORMAT_1.substring(0, 300);

    Files.writeString(file, cut);
    jvm.executesAndSaves(DEPOSIT);
    Files.writeString(file, "damaged again");
    jvm.store.sync();

    assertThat(file).hasContent(FORMAT_1.replace("1200", "1201"));
    assertThat(folder.resolve("sites.damaged")).hasContent(cut);
    assertThat(folder.resolve("sites.damaged2")).hasContent("damaged again");
    assertThat(warnings)
        .hasSize(2)
        .first()
        .asString()
        .contains("aside as sites.damaged", "cut short");
  }

  @Test
  void anEmptiedOrDeletedFileIsWrittenAgain() throws IOException {
    Running jvm = new Running(file);

    Files.writeString(file, "");
    jvm.store.sync();
    assertThat(file).hasContent(FORMAT_1);
    Files.delete(file);
    jvm.store.sync();
    assertThat(file).hasContent(FORMAT_1);
  }

  @Test
  void aNewerFormatIsLeftAloneWithOneWarning() throws IOException {
    String newer = "format = 2\nanything at all";
    Files.writeString(file, newer);

    assertThat(new Running(file).executesAndSaves(DEPOSIT).takesLocks()).isTrue();

    assertThat(folder.toFile().list()).containsExactly("sites");
    assertThat(file).hasContent(newer);
    assertThat(warnings).singleElement().asString().contains("it has format 2");
  }

  @Test
  void aReadOnlyFileIsLoadedAndHeededButNotWritten() throws IOException {
    assertThat(file.toFile().setReadOnly()).isTrue();
    Running jvm = new Running(file);
    assertThat(jvm.sites.all()).containsOnlyKeys(DEPOSIT.key(), BILL.key());
    Site site = jvm.executesAndSaves(DEPOSIT);

    assertThat(file.toFile().setWritable(true)).isTrue();
    edit("lock = on", "lock = off");
    assertThat(file.toFile().setReadOnly()).isTrue();
    jvm.store.sync();

    assertThat(site.takesLocks()).isFalse();
    assertThat(folder.toFile().list()).containsExactly("sites");
    assertThat(file).content().contains("executions = 1200");
    assertThat(warnings).singleElement().asString().endsWith("it is read-only");

    assertThat(file.toFile().setWritable(true)).isTrue();
    jvm.store.sync();
    assertThat(file).content().contains("executions = 1201");
  }

  @Test
  void aDirectoryIsLeftAlone() throws IOException {
    Path directory = Files.createDirectory(folder.resolve("directory"));

    assertThat(new Running(directory).executesAndSaves(DEPOSIT).takesLocks()).isTrue();

    assertThat(directory).isEmptyDirectory();
    assertThat(warnings).singleElement().asString().endsWith("it is not a regular file");
  }

  @Test
  @DisabledOnOs(value = OS.WINDOWS, disabledReason = "making a link needs a privilege")
  void aLinkStaysOneWhetherOrNotItsFileExists() throws IOException {
    Path link = Files.createSymbolicLink(folder.resolve("link"), Path.of("sites"));
    Path dangling = Files.createSymbolicLink(folder.resolve("dangling"), Path.of("new/sites"));

    new Running(link).executesAndSaves(DEPOSIT);
    new Running(dangling).executesAndSaves(DEPOSIT);

    assertThat(List.of(link, dangling)).allMatch(Files::isSymbolicLink);
    assertThat(file).content().contains("executions = 1201");
    assertThat(folder.resolve("new/sites")).content().contains("executions = 1\n");
  }

  @Test
  void whatAKilledJvmLeftHalfWrittenDoesNoHarm() throws IOException {
    Files.writeString(folder.resolve("sites.new"), FORMAT_1.substring(0, 300));
    Files.writeString(folder.resolve("sites.lock"), "");

    new Running(file).executesAndSaves(DEPOSIT);

    assertThat(file).hasContent(FORMAT_1.replace("1200", "1201"));
    assertThat(folder.resolve("sites.new")).doesNotExist();
    assertThat(warnings).isEmpty();
  }

  private void edit(String from, String to) throws IOException {
    Files.writeString(file, Files.readString(file).replace(from, to));
  }
}
