package dev.oarlock.internal.command;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.FuzzedText;
import dev.oarlock.internal.sql.text.Dialect;
import java.util.List;

/**
 * The Jazzer target for the parser of Oarlock's own statements: {@code mvn -pl proxy-driver -Pfuzz
 * test-compile exec:exec -Dfuzz.target=dev.oarlock.internal.command.CommandFuzzer}.
 */
public final class CommandFuzzer {
  private static final FuzzedText TEXT =
      new FuzzedText(
          "commands.txt",
          List.of(";", "null", "local", "in", "1e999", "0x1F", "1_0", "1.", "\"\""));

  private CommandFuzzer() {}

  /** Any text is read without an exception, and a comment before it changes nothing. */
  public static void fuzzerTestOneInput(byte[] bytes) {
    String text = TEXT.of(bytes);
    Dialect dialect = FuzzedText.dialect(bytes);
    Input input = Input.of(text, dialect);
    assertThat(input.text()).isEqualTo(text);
    Input commented = Input.of("/* ; */ " + text, dialect);
    assertThat(commented).hasSameClassAs(input);
    if (input instanceof Input.Own own) {
      assertThat(((Input.Own) commented).command()).isEqualTo(own.command());
    } else if (input instanceof Input.Invalid invalid) {
      assertThat(invalid.sqlState()).matches("42601|22...");
    }
  }
}
