package dev.oarlock.internal.sql.text;

import java.util.Arrays;

/** Splits a text where PostgreSQL's scanner does, once pgjdbc has replaced its parameters. */
public final class Lexer {
  private static final String OPERATOR_CHARACTERS = "+-*/<>=~!@#%^&|`?";
  private static final String STANDARD_OPERATOR_CHARACTERS = "+-*/<>=";
  private static final String UESCAPE = "uescape";

  private final String sql;
  private final Dialect dialect;
  private byte[] kinds;
  private int[] starts;
  private int[] ends;
  private int size;
  private int position;

  private Lexer(String sql, Dialect dialect) {
    this.sql = sql;
    this.dialect = dialect;
    int capacity = Math.min(sql.length() / 3 + 4, 1024);
    kinds = new byte[capacity];
    starts = new int[capacity];
    ends = new int[capacity];
  }

  /** Never throws: what the server would not accept becomes {@link TokenKind#ERROR}. */
  public static Tokens lex(String sql, Dialect dialect) {
    Lexer lexer = new Lexer(sql, dialect);
    while (lexer.skipBlanks()) {
      lexer.token();
    }
    return new Tokens(sql, dialect, lexer.size, lexer.kinds, lexer.starts, lexer.ends);
  }

  private boolean skipBlanks() {
    position = Scanning.afterBlanks(sql, position);
    return position < sql.length();
  }

  private void token() {
    char first = at(position);
    char second = at(position + 1);
    if (first == '\'') {
      string(TokenKind.STRING, position, !dialect.standardConformingStrings());
    } else if (first == '"') {
      emit(TokenKind.QUOTED_NAME, Scanning.afterQuotes(sql, position, false));
    } else if (isNameStart(first)) {
      wordOrPrefixedQuote(Decoding.fold(first), second);
    } else if (isDigit(first, 10) || (first == '.' && isDigit(second, 10))) {
      emit(TokenKind.NUMBER, afterNumber());
    } else if (first == '$') {
      dollar();
    } else if (isParameter(position)) {
      emit(TokenKind.PARAMETER, position + 1);
    } else if (first == '/' && second == '*') {
      emit(TokenKind.ERROR, sql.length());
    } else if (OPERATOR_CHARACTERS.indexOf(first) >= 0) {
      operator();
    } else if ((first == ':' && (second == ':' || second == '='))
        || (first == '.' && second == '.')) {
      emit(TokenKind.PUNCTUATION, position + 2);
    } else {
      emit(
          ",;()[].:{}".indexOf(first) >= 0 ? TokenKind.PUNCTUATION : TokenKind.ERROR, position + 1);
    }
  }

  private void wordOrPrefixedQuote(char first, char second) {
    if (second == '\'' && (first == 'e' || first == 'n')) {
      string(TokenKind.STRING, position + 1, first == 'e' || !dialect.standardConformingStrings());
    } else if (second == '\'' && (first == 'b' || first == 'x')) {
      string(TokenKind.BIT_STRING, position + 1, false);
    } else if (first == 'u' && second == '&' && at(position + 2) == '\'') {
      emit(TokenKind.STRING, afterUescape(Scanning.afterString(sql, position + 2, false)));
    } else if (first == 'u' && second == '&' && at(position + 2) == '"') {
      emit(TokenKind.QUOTED_NAME, afterUescape(Scanning.afterQuotes(sql, position + 2, false)));
    } else {
      emit(TokenKind.WORD, afterWord(position));
    }
  }

  private void string(TokenKind kind, int quote, boolean backslashes) {
    emit(kind, Scanning.afterString(sql, quote, backslashes));
  }

  private int afterWord(int from) {
    int end = from;
    while (isNameStart(at(end)) || isDigit(at(end), 10) || at(end) == '$') {
      end++;
    }
    return end;
  }

  private int afterUescape(int end) {
    if (end == Scanning.UNTERMINATED) {
      return end;
    }
    int word = Scanning.afterBlanks(sql, end);
    if (!Decoding.fold(sql.substring(word, afterWord(word))).equals(UESCAPE)) {
      return end;
    }
    int constant = Scanning.afterBlanks(sql, word + UESCAPE.length());
    if (at(constant) == '\'') {
      return Scanning.afterString(sql, constant, false);
    } else if (Decoding.fold(at(constant)) == 'e' && at(constant + 1) == '\'') {
      return Scanning.afterString(sql, constant + 1, true);
    }
    return afterDollarTag(constant) > 0 ? afterDollarQuotes(constant) : end;
  }

  private int afterNumber() {
    int radix = at(position) == '0' ? radixOf(at(position + 1)) : 10;
    if (radix != 10 && afterDigits(position + 2, radix) > position + 2) {
      return afterDigits(position + 2, radix);
    }
    int end = afterDigits(position, 10);
    if (at(end) == '.' && at(end + 1) != '.') {
      end = isDigit(at(end + 1), 10) ? afterDigits(end + 1, 10) : end + 1;
    }
    if (Decoding.fold(at(end)) == 'e') {
      int exponent = at(end + 1) == '+' || at(end + 1) == '-' ? end + 2 : end + 1;
      if (isDigit(at(exponent), 10)) {
        end = afterDigits(exponent, 10);
      }
    }
    return end;
  }

  private static int radixOf(char prefix) {
    return switch (Decoding.fold(prefix)) {
      case 'x' -> 16;
      case 'o' -> 8;
      case 'b' -> 2;
      default -> 10;
    };
  }

  private int afterDigits(int from, int radix) {
    int end = from;
    while (isDigit(at(end), radix) || (at(end) == '_' && isDigit(at(end + 1), radix))) {
      end++;
    }
    return end;
  }

  private void dollar() {
    if (isDigit(at(position + 1), 10)) {
      int end = position + 1;
      while (isDigit(at(end), 10)) {
        end++;
      }
      emit(TokenKind.POSITIONAL, end);
    } else if (afterDollarTag(position) > 0) {
      emit(TokenKind.STRING, afterDollarQuotes(position));
    } else {
      emit(TokenKind.ERROR, position + 1);
    }
  }

  /** The end of the {@code $tag$} that starts here, or -1 if none does. */
  private int afterDollarTag(int from) {
    if (at(from) != '$') {
      return -1;
    }
    int end = from + 1;
    while (isNameStart(at(end)) || (end > from + 1 && isDigit(at(end), 10))) {
      end++;
    }
    return at(end) == '$' ? end + 1 : -1;
  }

  private int afterDollarQuotes(int from) {
    String tag = sql.substring(from, afterDollarTag(from));
    int closing = sql.indexOf(tag, from + tag.length());
    return closing < 0 ? Scanning.UNTERMINATED : closing + tag.length();
  }

  private void operator() {
    int end = position;
    boolean standard = true;
    while (OPERATOR_CHARACTERS.indexOf(at(end)) >= 0
        && !isParameter(end)
        && !sql.startsWith("--", end)
        && !sql.startsWith("/*", end)) {
      standard &= STANDARD_OPERATOR_CHARACTERS.indexOf(at(end)) >= 0;
      end += dialect.parameters() && at(end) == '?' ? 2 : 1;
    }
    // So that a=-1 is a comparison, only an operator with an exotic character may end in a sign.
    int signs = end;
    while (standard && signs > position + 1 && (at(signs - 1) == '+' || at(signs - 1) == '-')) {
      signs--;
    }
    emit(TokenKind.OPERATOR, signs);
    while (position < end) {
      emit(TokenKind.OPERATOR, position + 1);
    }
  }

  private boolean isParameter(int offset) {
    return dialect.parameters() && at(offset) == '?' && at(offset + 1) != '?';
  }

  @SuppressWarnings("EnumOrdinal") // A byte a token, and never stored beyond this JVM.
  private void emit(TokenKind kind, int end) {
    if (size == kinds.length) {
      int capacity = size + size / 2 + 1;
      kinds = Arrays.copyOf(kinds, capacity);
      starts = Arrays.copyOf(starts, capacity);
      ends = Arrays.copyOf(ends, capacity);
    }
    boolean terminated = end != Scanning.UNTERMINATED;
    kinds[size] = (byte) (terminated ? kind : TokenKind.ERROR).ordinal();
    starts[size] = position;
    position = terminated ? end : sql.length();
    ends[size++] = position;
  }

  private char at(int offset) {
    return offset < sql.length() ? sql.charAt(offset) : '\0';
  }

  private static boolean isNameStart(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 0x80;
  }

  private static boolean isDigit(char c, int radix) {
    return radix == 10 ? c >= '0' && c <= '9' : c < 0x80 && Character.digit(c, radix) >= 0;
  }
}
