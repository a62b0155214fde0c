package dev.oarlock.internal.key;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Canonical forms of integers and decimals. Each method returns null where it is not certain. */
final class Numbers {
  private static final Pattern INTEGER = Pattern.compile("[+-]?[0-9]{1,19}");
  private static final Pattern DECIMAL =
      Pattern.compile(
          "[+-]?([0-9]{1,500}(\\.[0-9]{0,500})?|\\.[0-9]{1,500})([eE][+-]?[0-9]{1,3})?");
  private static final int LARGEST_SCALE = 2000;

  /** Up to here a float stands for one integer only, so comparing as floats finds just that one. */
  private static final double EXACT_AS_FLOAT = 1 << 23;

  private Numbers() {}

  static @Nullable Long integer(Object value) {
    if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte) {
      return ((Number) value).longValue();
    }
    if (value instanceof Double || value instanceof Float) {
      double number = ((Number) value).doubleValue();
      return number % 1 == 0 && Math.abs(number) < EXACT_AS_FLOAT ? (Long) (long) number : null;
    }
    if (value instanceof String text && !INTEGER.matcher(text).matches()) {
      return null;
    }
    BigDecimal number = exact(value);
    if (number == null || number.scale() > 0 || number.toBigInteger().bitLength() >= Long.SIZE) {
      return null;
    }
    return number.longValue();
  }

  static @Nullable String decimal(Object value) {
    BigDecimal number = exact(value);
    return number == null ? null : number.toPlainString();
  }

  private static @Nullable BigDecimal exact(Object value) {
    BigDecimal number;
    if (value instanceof BigDecimal decimal) {
      number = decimal;
    } else if (value instanceof BigInteger integer) {
      number = new BigDecimal(integer);
    } else if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte) {
      number = BigDecimal.valueOf(((Number) value).longValue());
    } else if (value instanceof String text && DECIMAL.matcher(text).matches()) {
      number = new BigDecimal(text);
    } else {
      return null;
    }
    return Math.abs((long) number.scale()) > LARGEST_SCALE ? null : number.stripTrailingZeros();
  }

  static long largestInteger(String type) {
    return switch (type) {
      case "int2" -> Short.MAX_VALUE;
      case "int4" -> Integer.MAX_VALUE;
      default -> Long.MAX_VALUE;
    };
  }

  /**
   * The modifier of {@code numeric(p, s)} is 4 plus p in the high half and a signed s in 11 bits.
   */
  static boolean fitsDecimal(String canonical, int modifier) {
    BigDecimal number = exact(canonical);
    if (number == null || number.signum() == 0) {
      return true;
    }
    int precision = (modifier - 4) >> 16;
    int scale = (((modifier - 4) & 0x7ff) ^ 0x400) - 0x400;
    return number.scale() <= scale && number.precision() - number.scale() <= precision - scale;
  }
}
