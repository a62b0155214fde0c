package dev.oarlock.internal.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.util.List;

/** Reads the files that people edit, however their editor has saved them. */
public final class TextFiles {
  private TextFiles() {}

  /** The lines, without the blanks at their ends. */
  public static List<String> lines(byte[] bytes) {
    return new String(bytes, charsetOf(bytes)).lines().map(Blanks::trim).toList();
  }

  /** Takes off blanks of all kinds. */
  public static String trim(String text) {
    return Blanks.trim(text);
  }

  /** Goes by the byte-order mark, or else by the zero bytes of the first character. */
  private static Charset charsetOf(byte[] bytes) {
    if (bytes.length < 2) {
      return UTF_8;
    }
    boolean secondPairIsZero = bytes.length >= 4 && bytes[2] == 0 && bytes[3] == 0;
    if (bytes[0] == 0 && bytes[1] == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (bytes[0] == 0 || (bytes[0] == (byte) 0xfe && bytes[1] == (byte) 0xff)) {
      return UTF_16BE;
    }
    if (bytes[1] == 0 || (bytes[0] == (byte) 0xff && bytes[1] == (byte) 0xfe)) {
      return secondPairIsZero ? Charset.forName("UTF-32LE") : UTF_16LE;
    }
    return UTF_8;
  }
}
