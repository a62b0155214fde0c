package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads expressions that are no more than a value. Anything else is {@link #COMPUTED}. */
public final class Operands {
  public static final Operand COMPUTED = new Operand.Computed();

  /**
   * The longest list that is read, in tokens: enough for all the parameters a statement can have.
   * The rows of a longer one count as unknown, which bounds the size of a shape.
   */
  public static final int MAX_LIST_TOKENS = 1 << 18;

  private static final int MAX_CASTS = 4;
  private static final Map<String, String> ESCAPE_TYPES =
      Map.of("d", "date", "t", "time", "ts", "timestamp");

  private final Syntax syntax;
  private final Tokens tokens;

  public Operands(Syntax syntax) {
    this.syntax = syntax;
    this.tokens = syntax.tokens();
  }

  public Operand of(Span expression) {
    return of(expression, MAX_CASTS);
  }

  /** The expressions between commas. */
  public List<Operand> list(Span content) {
    return syntax.split(content, ",").stream().map(this::of).toList();
  }

  public static boolean isListable(Span content) {
    return content.to() - content.from() <= MAX_LIST_TOKENS;
  }

  private Operand of(Span expression, int castsLeft) {
    Span span = syntax.unwrap(expression);
    int first = span.from();
    int length = span.to() - first;
    if (length == 1) {
      return token(first);
    } else if (length == 0 || castsLeft == 0) {
      return COMPUTED;
    } else if (syntax.is(first, "-") || syntax.is(first, "+")) {
      // In -1::int the cast comes first, and the sign is an operator on its result.
      boolean number = length == 2 && tokens.kind(first + 1) == TokenKind.NUMBER;
      return number ? new Operand.Literal(first + 1, syntax.is(first, "-")) : COMPUTED;
    } else if (syntax.is(first, "cast") && syntax.isParenthesised(new Span(first + 1, span.to()))) {
      Span content = syntax.inside(first + 1);
      return cast(content, syntax.find(content, "as"), castsLeft);
    } else if (length == 4 && syntax.is(first, "{") && syntax.is(first + 3, "}")) {
      return typed(first + 2, ESCAPE_TYPES.get(syntax.word(first + 1)));
    } else if (tokens.kind(span.to() - 1) == TokenKind.STRING) {
      return typed(span.to() - 1, TypeNames.of(syntax, new Span(first, span.to() - 1)));
    }
    int lastCast = span.to();
    for (int i = first; i < span.to(); i = syntax.next(i)) {
      if (syntax.is(i, "::")) {
        lastCast = i;
      }
    }
    return cast(span, lastCast, castsLeft);
  }

  private Operand cast(Span span, int separator, int castsLeft) {
    String type =
        separator < span.to() ? TypeNames.of(syntax, new Span(separator + 1, span.to())) : null;
    if (type == null) {
      return COMPUTED;
    }
    Operand value = of(new Span(span.from(), separator), castsLeft - 1);
    return value.equals(COMPUTED) ? COMPUTED : new Operand.Cast(value, type);
  }

  private Operand typed(int string, @Nullable String type) {
    return type == null || tokens.kind(string) != TokenKind.STRING
        ? COMPUTED
        : new Operand.Cast(token(string), type);
  }

  private Operand token(int index) {
    return switch (tokens.kind(index)) {
      case PARAMETER -> new Operand.Parameter(tokens.parameterIndex(index));
      case POSITIONAL -> positional(tokens.text(index));
      case NUMBER -> new Operand.Literal(index, false);
      case STRING ->
          tokens.isNational(index)
              ? new Operand.Cast(new Operand.Literal(index, false), "bpchar")
              : new Operand.Literal(index, false);
      default ->
          syntax.is(index, "true") || syntax.is(index, "false")
              ? new Operand.Literal(index, false)
              : COMPUTED;
    };
  }

  private static Operand positional(String text) {
    return text.length() > "$999999999".length()
        ? COMPUTED
        : new Operand.Positional(Integer.parseInt(text, 1, text.length(), 10));
  }
}
