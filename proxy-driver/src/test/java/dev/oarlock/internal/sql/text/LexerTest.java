package dev.oarlock.internal.sql.text;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class LexerTest {
  private static final Dialect PREPARED = new Dialect(true, true);

  static Stream<Arguments> splits() {
    return Stream.of(
        arguments("a/* x /* y */ z */b -- c\rd", "WORD a|WORD b|WORD d"),
        arguments("a /* /* */", "WORD a|ERROR /* /* */"),
        arguments("a=-1", "WORD a|OPERATOR =|OPERATOR -|NUMBER 1"),
        arguments("a@-1", "WORD a|OPERATOR @-|NUMBER 1"),
        arguments("*--x\n+/**/-", "OPERATOR *|OPERATOR +|OPERATOR -"),
        arguments("||?||", "OPERATOR |||PARAMETER ?|OPERATOR ||"),
        arguments("??| ???", "OPERATOR ??||OPERATOR ??|PARAMETER ?"),
        arguments("1..2 1.e3 .5", "NUMBER 1|PUNCTUATION ..|NUMBER 2|NUMBER 1.e3|NUMBER .5"),
        arguments("0xF_F 1_000 1from", "NUMBER 0xF_F|NUMBER 1_000|NUMBER 1|WORD from"),
        arguments("$1 a$1 $a$ $$ $a$", "POSITIONAL $1|WORD a$1|STRING $a$ $$ $a$"),
        arguments("$a b", "ERROR $|WORD a|WORD b"),
        arguments("'a' 'b'", "STRING 'a'|STRING 'b'"),
        arguments("'a'/**/\n'b'", "STRING 'a'|STRING 'b'"),
        arguments("'\\' x", "STRING '\\'|WORD x"),
        arguments("E'\\' x", "ERROR E'\\' x"),
        arguments("b'01' X'f'", "BIT_STRING b'01'|BIT_STRING X'f'"),
        arguments("\"a\"\"b\" \"c", "QUOTED_NAME \"a\"\"b\"|ERROR \"c"),
        arguments("{x::y}", "PUNCTUATION {|WORD x|PUNCTUATION ::|WORD y|PUNCTUATION }"));
  }

  @ParameterizedTest
  @MethodSource
  void splits(String sql, String expected) {
    Tokens tokens = Lexer.lex(sql, PREPARED);
    assertThat(
            IntStream.range(0, tokens.size())
                .mapToObj(i -> tokens.kind(i) + " " + tokens.text(i))
                .collect(joining("|")))
        .isEqualTo(expected);
  }

  static Stream<Arguments> decodesStrings() {
    return Stream.of(
        arguments("'it''s'", "it's"),
        arguments("N'a'", "a"),
        arguments("'a' -- c\n 'b'", "ab"),
        arguments("E'a'\n'\\''", "a'"),
        arguments("e'\\n\\101\\x41\\u0041\\q\\\\'''", "\nAAAq\\'"),
        arguments("E'\\303\\251'", "é"),
        arguments("U&'\\0061\\+000062\\\\'", "ab\\"),
        arguments("U&'!0061' /**/ UESCAPE '!'", "a"),
        arguments("$x$'$$\\$x$", "'$$\\"));
  }

  @ParameterizedTest
  @MethodSource
  void decodesStrings(String sql, String value) {
    Tokens tokens = Lexer.lex(sql, PREPARED);
    assertThat(tokens.size()).isOne();
    assertThat(tokens.string(0)).isEqualTo(value);
  }

  static Stream<Arguments> readsNames() {
    return Stream.of(
        arguments("CafÉ", "cafÉ"),
        arguments("\"A\"\"b\"", "A\"b"),
        arguments("U&\"d*0061t\" uescape '*'", "dat"),
        arguments("a".repeat(70), "a".repeat(63)),
        arguments("é".repeat(40), "é".repeat(31)));
  }

  @ParameterizedTest
  @MethodSource
  void readsNames(String sql, String name) {
    assertThat(Lexer.lex(sql, PREPARED).name(0)).isEqualTo(name);
  }

  @Test
  void questionMarkIsAParameterOnlyWhenPrepared() {
    assertThat(Lexer.lex("? '?' ?", PREPARED).parameterIndex(2)).isEqualTo(2);
    assertThat(Lexer.lex("?", new Dialect(false, true)).kind(0)).isEqualTo(TokenKind.OPERATOR);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "it's", "\\", "\\'; --", "? {d} $$"})
  void literalsMeanTheSameInBothStringModes(String value) {
    for (boolean standard : new boolean[] {true, false}) {
      Tokens tokens = Lexer.lex(SqlText.literal(value), new Dialect(true, standard));
      assertThat(tokens.size()).isOne();
      assertThat(tokens.string(0)).isEqualTo(value);
    }
  }

  @Test
  void quotesNames() {
    assertThat(SqlText.identifier("a\"b")).isEqualTo("\"a\"\"b\"");
    assertThat(SqlText.displayName("stock_1")).isEqualTo("stock_1");
    assertThat(SqlText.displayName("Stock")).isEqualTo("\"Stock\"");
  }
}
