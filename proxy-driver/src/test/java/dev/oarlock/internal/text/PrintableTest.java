package dev.oarlock.internal.text;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PrintableTest {
  @Test
  void leavesOrdinaryTextAlone() {
    assertThat(Printable.of("Zoë's \"顧客\" 🚣")).isEqualTo("Zoë's \"顧客\" 🚣");
  }

  @Test
  void keepsAMessageOnOneLine() {
    assertThat(Printable.of("a\r\nb\t" + (char) 0x2028)).isEqualTo("a\\r\\nb\\t\\u2028");
  }

  @Test
  void escapesWhatWouldSteerATerminalOrReorderTheLine() {
    String text = (char) 0x1b + "[2J" + (char) 0x202e + (char) 0xd800;
    assertThat(Printable.of(text)).isEqualTo("\\u001b[2J\\u202e\\ud800");
  }

  @Test
  void cutsLongTextBetweenCharacters() {
    assertThat(Printable.of("🚣".repeat(200))).isEqualTo("🚣".repeat(200));
    assertThat(Printable.of("🚣".repeat(201))).isEqualTo("🚣".repeat(200) + "...");
  }
}
