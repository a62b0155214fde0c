package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Sources.assertMistake;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.text.Normalizer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsFileTest {
  private static final String BYTE_ORDER_MARK = Character.toString(0xfeff);
  private static final String NO_BREAK_SPACE = Character.toString(0xa0);
  private static final String SAMPLE =
      """
      oarlock.on_conflict = fail
      # A comment is not continued \\
      lockTimeout: 30s

      table.café.key = branch, \\
          no
      """;

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void readsUnicodeWithOrWithoutAMark(Charset charset) throws Exception {
    assertIsSample(read(SAMPLE, charset));
    assertIsSample(read(BYTE_ORDER_MARK + SAMPLE, charset));
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r\n", "\r", " \t\n", "\n  "})
  void readsAnyLineEnding(String ending) throws Exception {
    assertIsSample(read(SAMPLE.replace("\n", ending), UTF_8));
  }

  @Test
  void readsPastedText() throws Exception {
    assertIsSample(read(SAMPLE.replace(" = ", NO_BREAK_SPACE + "=" + NO_BREAK_SPACE), UTF_8));
    assertIsSample(read(Normalizer.normalize(SAMPLE, Normalizer.Form.NFD), UTF_8));
  }

  @Test
  void aLegacyCodePageMattersOnlyOutsideComments() throws Exception {
    assertThat(read("# café\non_conflict=fail", ISO_8859_1).show("on_conflict")).isEqualTo("fail");
    assertMistake(() -> read(SAMPLE, ISO_8859_1)).withMessageContainingAll("line 5", "as UTF-8");
  }

  @ParameterizedTest
  @CsvSource({
    "on_conflit=fail, did you mean on_conflict",
    "on_conflict=fail or wait, expected one of",
    "routine.post.writes= # to do, table names",
    "table.Order Details.key=id, double quotes",
    "[oarlock], unknown setting",
    "lock_timeout=2s, given twice",
    "config=other.properties, cannot name another",
    "profile=\\user, hexadecimal"
  })
  void aMistakeNamesItsLine(String line, String problem) {
    assertMistake(() -> read("lock_timeout=1s\n\n" + line, UTF_8))
        .withMessageContainingAll("locks.properties", "line 3", problem);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          lock_timeout="30s"                         | lock_timeout              | 30s
          lock_timeout = '2 minutes' # it's long     | lock_timeout              | 2min
          lock_timeout=30sec                         | lock_timeout              | 30s
          lock-on-read=wait                          | lock_on_read              | wait
          unlock-in-transaction: if-unchanged        | unlock_in_transaction     | if_unchanged
          table."Order Details".key = id # the key   | table."order details".key | id
          table."Order\\ Details".key = "No # 1"      | table."order details".key | "No # 1"
          table."a=b: c".key = 'x, "Y"'              | table."a=b: c".key        | x, "Y"
          table.t.key="Id"                           | table.t.key               | "Id"
          """)
  void readsWhatPeopleWrite(String line, String name, String value) throws Exception {
    assertThat(read(line, UTF_8).show(name)).isEqualTo(value);
  }

  @Test
  void aFileThatCannotBeReadIsAnError() {
    assertMistake(() -> SettingsFile.read("missing.properties"))
        .withMessageContainingAll("missing.properties", "no such file in the working directory");
    assertMistake(() -> SettingsFile.read(folder.toString())).withMessageContaining("read");
  }

  private Settings read(String text, Charset charset) throws IOException, SQLException {
    Path file = Files.write(folder.resolve("locks.properties"), text.getBytes(charset));
    return Settings.of(List.of(SettingsFile.read(file.toString())));
  }

  private static void assertIsSample(Settings settings) {
    assertThat(settings.get(Setting.ON_CONFLICT)).isEqualTo(OnConflict.FAIL);
    assertThat(settings.get(Setting.LOCK_TIMEOUT)).hasSeconds(30);
    assertThat(settings.forTable(Setting.KEY, "public", "café")).containsExactly("branch", "no");
  }
}
