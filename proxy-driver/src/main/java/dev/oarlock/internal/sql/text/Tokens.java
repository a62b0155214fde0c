package dev.oarlock.internal.sql.text;

import java.util.Arrays;

/** The tokens of a text, without its comments. Immutable. */
public final class Tokens {
  private static final TokenKind[] KINDS = TokenKind.values();

  private final String sql;
  private final Dialect dialect;
  private final int size;
  private final byte[] kinds;
  private final int[] starts;
  private final int[] ends;
  private final int[] parameterTokens;

  /** Takes over the arrays, of which the first {@code size} elements count. */
  Tokens(String sql, Dialect dialect, int size, byte[] kinds, int[] starts, int[] ends) {
    this.sql = sql;
    this.dialect = dialect;
    this.size = size;
    this.kinds = kinds;
    this.starts = starts;
    this.ends = ends;
    this.parameterTokens = indexesOfParameters(kinds, size);
  }

  private static int[] indexesOfParameters(byte[] kinds, int size) {
    int count = 0;
    for (int i = 0; i < size; i++) {
      if (KINDS[kinds[i]] == TokenKind.PARAMETER) {
        count++;
      }
    }
    int[] indexes = new int[count];
    for (int i = 0, found = 0; found < count; i++) {
      if (KINDS[kinds[i]] == TokenKind.PARAMETER) {
        indexes[found++] = i;
      }
    }
    return indexes;
  }

  public String sql() {
    return sql;
  }

  public int size() {
    return size;
  }

  public TokenKind kind(int index) {
    return exists(index) ? KINDS[kinds[index]] : TokenKind.END;
  }

  /** The offset of a token's first character; past the end, the length of the text. */
  public int start(int index) {
    return exists(index) ? starts[index] : sql.length();
  }

  /** The offset after a token's last character; past the end, the length of the text. */
  public int end(int index) {
    return exists(index) ? ends[index] : sql.length();
  }

  /** A token as it is written. */
  public String text(int index) {
    return sql.substring(start(index), end(index));
  }

  /** Tokens as they are written, with the comments between them. */
  public String text(Span span) {
    return span.isEmpty() ? "" : sql.substring(start(span.from()), end(span.to() - 1));
  }

  /** Whether a token is this keyword, given in lower case, or this punctuation or operator. */
  public boolean is(int index, String expected) {
    if (!exists(index) || ends[index] - starts[index] != expected.length()) {
      return false;
    }
    TokenKind kind = KINDS[kinds[index]];
    if (kind != TokenKind.WORD && kind != TokenKind.PUNCTUATION && kind != TokenKind.OPERATOR) {
      return false;
    }
    for (int i = 0; i < expected.length(); i++) {
      if (Decoding.fold(sql.charAt(starts[index] + i)) != expected.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /** Whether a token is a word, keywords included, or a quoted name. */
  public boolean isName(int index) {
    TokenKind kind = kind(index);
    return kind == TokenKind.WORD || kind == TokenKind.QUOTED_NAME;
  }

  /** A name as the server reads it: unquoted or folded, and truncated. */
  public String name(int index) {
    String text = text(index);
    return Decoding.truncate(
        kind(index) == TokenKind.QUOTED_NAME ? Decoding.quotedName(text) : Decoding.fold(text));
  }

  /** The value of a {@link TokenKind#STRING}. */
  public String string(int index) {
    return Decoding.string(text(index), dialect.standardConformingStrings());
  }

  /** Whether a string is written {@code N'...'}, which gives it the type {@code bpchar}. */
  public boolean isNational(int index) {
    return Decoding.fold(sql.charAt(start(index))) == 'n';
  }

  /** Which {@code ?} of the text a {@link TokenKind#PARAMETER} is, counted from 1. */
  public int parameterIndex(int index) {
    return Arrays.binarySearch(parameterTokens, index) + 1;
  }

  /** How many {@code ?} stand in a span. */
  public int parametersIn(Span span) {
    return parametersBefore(span.to()) - parametersBefore(span.from());
  }

  private int parametersBefore(int index) {
    int found = Arrays.binarySearch(parameterTokens, index);
    return found < 0 ? -found - 1 : found;
  }

  private boolean exists(int index) {
    return index >= 0 && index < size;
  }
}
