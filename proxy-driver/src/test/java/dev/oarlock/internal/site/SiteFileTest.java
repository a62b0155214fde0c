package dev.oarlock.internal.site;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Users keep these files, so {@link #FORMAT_1} must never change. */
class SiteFileTest {
  static final String FORMAT_1 =
      """
      # Oarlock's sites: the reads that feed a write. To exempt one, give it "lock = off".
      # Oarlock rewrites this file, and keeps no other comments.
      format = 1

      [site]
      table = account
      read = SELECT balance, größe FROM account WHERE id = ?
      read_at = shop.Accounts.find(Accounts.java:31)
      read_at = shop.Bank.deposit(Bank.java:18)
      write = UPDATE account SET balance = ?, größe = ? WHERE id = ?
      write_at = shop.Bank.deposit(Bank.java:20)
      column = balance
      column = größe
      feeds = overwrite
      feeds = delete
      feeds = increment
      reach = transaction
      writes = 1
      repeats = no
      within = shop.Bank.deposit
      lock = on
      last_run = reported
      executions = 1200
      lost = 3
      breaks = 0

      [site]
      table = invoice
      read = SELECT max(n) FROM invoice
      read_at = shop.Till.bill(@12)
      write = INSERT INTO invoice VALUES (?)
      feeds = absence
      feeds = maximum
      reach = thread
      writes = 2
      repeats = yes
      group = account
      lock = stopped
      last_run = locked
      executions = 5000000000
      lost = 0
      breaks = 7

      [end]
      """;

  static final SiteFile.Entry DEPOSIT =
      new SiteFile.Entry(
          new SiteKey(
              "account",
              new Place(
                  "SELECT balance, größe FROM account WHERE id = ?",
                  List.of(
                      "shop.Accounts.find(Accounts.java:31)", "shop.Bank.deposit(Bank.java:18)"))),
          new Usage(
              new Place(
                  "UPDATE account SET balance = ?, größe = ? WHERE id = ?",
                  List.of("shop.Bank.deposit(Bank.java:20)")),
              Set.of("balance", "größe"),
              Set.of(Dependence.OVERWRITE, Dependence.DELETE, Dependence.INCREMENT),
              Reach.TRANSACTION,
              1,
              false,
              "shop.Bank.deposit",
              "",
              Usage.Locking.ON),
          new Counts(1200, 3, 0),
          false);
  static final SiteFile.Entry BILL =
      new SiteFile.Entry(
          new SiteKey(
              "invoice", new Place("SELECT max(n) FROM invoice", List.of("shop.Till.bill(@12)"))),
          new Usage(
              new Place("INSERT INTO invoice VALUES (?)", List.of()),
              Set.of(),
              Set.of(Dependence.ABSENCE, Dependence.MAXIMUM),
              Reach.THREAD,
              2,
              true,
              "",
              "account",
              Usage.Locking.STOPPED),
          new Counts(5_000_000_000L, 0, 7),
          true);

  @Test
  void readsFormat1() throws IOException {
    assertThat(parse(FORMAT_1)).containsExactly(DEPOSIT, BILL);
    assertThat(parse(FORMAT_1.replace("= transaction", "= connection")).get(0).usage().reach())
        .isEqualTo(Reach.CONNECTION);
  }

  @Test
  void writesFormat1InAFixedOrder() {
    assertThat(SiteFile.format(List.of(BILL, DEPOSIT))).isEqualTo(FORMAT_1);
  }

  @Test
  void aFileThatIsCutShortAtAnyByteIsDamaged() {
    byte[] whole = FORMAT_1.strip().getBytes(UTF_8);
    for (int length = 1; length < whole.length; length++) {
      byte[] cut = Arrays.copyOf(whole, length);
      assertThatExceptionOfType(SiteFile.FormatException.class)
          .as("%s bytes", length)
          .isThrownBy(() -> SiteFile.parse(cut))
          .matches(damage -> !damage.isNewer());
    }
  }

  @Test
  void readsItAsEditorsSaveIt() throws IOException {
    for (byte[] saved :
        List.of(
            FORMAT_1.getBytes(UTF_16),
            ("\ufeff" + FORMAT_1.replace("\n", " \r\n\t")).getBytes(UTF_8),
            FORMAT_1.replaceAll("(?m)^(\\w+) = (.*)", "$1=\"$2\"").getBytes(UTF_8),
            FORMAT_1.replaceAll("(?m)^(format.*|\\[.*)", "; why\n$1 # why").getBytes(UTF_8))) {
      assertThat(SiteFile.parse(saved)).containsExactly(DEPOSIT, BILL);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"lock=off", "Lock = OFF # it's safe", "lock = 'off'", "lock = off\nlock = on"})
  void readsAnExemptionAsPeopleTypeIt(String typed) throws IOException {
    assertThat(parse(FORMAT_1.replace("lock = on", typed)).get(0).usage().locking())
        .isEqualTo(Usage.Locking.OFF);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "lock = of|line 5: this site's lock is not one of [on, stopped, off]",
        "lokc = off|line 21: a site has no \"lokc\"",
        "<<<<<<< HEAD|line 21: expected name = value"
      })
  void namesTheLineOfAMistake(String typed, String message) {
    assertThatExceptionOfType(SiteFile.FormatException.class)
        .isThrownBy(() -> parse(FORMAT_1.replace("lock = on", typed)))
        .withMessage(message);
  }

  @ParameterizedTest
  @ValueSource(strings = {" padded ", "padded\u00a0", "\"quoted\"", "\"", "[end]", "a = b # c"})
  void anyNameOfATableIsReadAsItWasWritten(String table) throws IOException {
    SiteFile.Entry entry =
        new SiteFile.Entry(new SiteKey(table, BILL.key().read()), BILL.usage(), Counts.NONE, false);

    assertThat(parse(SiteFile.format(List.of(entry)))).containsExactly(entry);
  }

  private static List<SiteFile.Entry> parse(String text) throws IOException {
    return SiteFile.parse(text.getBytes(UTF_8));
  }
}
