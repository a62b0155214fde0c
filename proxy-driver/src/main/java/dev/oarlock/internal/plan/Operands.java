package dev.oarlock.internal.plan;

import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.text.Tokens;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The values of a statement's operands in one execution. */
public final class Operands {
  private static final Pattern PLAIN_NUMBER =
      Pattern.compile("[0-9.]{1,500}([eE][+-]?[0-9]{1,3})?");

  private static final int DIGITS_OF_ANY_LONG = 18;

  private Operands() {}

  /** The values that an operand offers a key column. A null among them is one that is not known. */
  public static List<@Nullable Object> values(
      Operand operand, KeyColumn column, Tokens tokens, Parameters parameters) {
    if (operand instanceof Operand.Cast cast && column.survivesCastTo(cast.type())) {
      return values(cast.value(), column, tokens, parameters);
    }
    if (operand instanceof Operand.AnyElement any) {
      Object array = value(any.array(), tokens, parameters);
      if (array != null
          && array.getClass().isArray()
          && !(array instanceof byte[])
          && Array.getLength(array) <= KeySource.MOST_KEYS) {
        return IntStream.range(0, Array.getLength(array))
            .<@Nullable Object>mapToObj(i -> Array.get(array, i))
            .toList();
      }
    }
    return Collections.<@Nullable Object>singletonList(value(operand, tokens, parameters));
  }

  /** The value of a parameter or literal; null for anything else. */
  public static @Nullable Object value(Operand operand, Tokens tokens, Parameters parameters) {
    if (operand instanceof Operand.Parameter parameter) {
      return parameters.value(parameter.index());
    }
    if (!(operand instanceof Operand.Literal literal)) {
      return null;
    }
    int token = literal.token();
    return switch (tokens.kind(token)) {
      case STRING -> tokens.string(token);
      case NUMBER -> number(tokens.text(token), literal.negated());
      case WORD ->
          (tokens.is(token, "true") || tokens.is(token, "false")) ? tokens.is(token, "true") : null;
      default -> null;
    };
  }

  private static @Nullable Number number(String text, boolean negated) {
    long whole = text.length() <= DIGITS_OF_ANY_LONG ? 0 : -1;
    for (int i = 0; i < text.length() && whole >= 0; i++) {
      char digit = text.charAt(i);
      whole = digit >= '0' && digit <= '9' ? 10 * whole + (digit - '0') : -1;
    }
    if (whole >= 0) {
      return negated ? -whole : whole;
    }
    if (!PLAIN_NUMBER.matcher(text).matches()) {
      return null;
    }
    BigDecimal number = new BigDecimal(text);
    return negated ? number.negate() : number;
  }
}
