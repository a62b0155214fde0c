package dev.oarlock.internal.key;

import java.util.HexFormat;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A column that is, or could be, part of a key. Immutable. */
public final class KeyColumn {
  /** A value that is in canonical form already. */
  public record Known(Object canonical) {}

  private final String name;
  private final int number;
  private final KeyType type;
  private final Family family;
  private final long largestInteger;

  /** The number is the column's in the root table, which is the same for all partitions. */
  public KeyColumn(String name, int number, KeyType type) {
    this.name = name;
    this.number = number;
    this.type = type;
    this.family = type.family();
    this.largestInteger = Numbers.largestInteger(type.name());
  }

  public String name() {
    return name;
  }

  public KeyType type() {
    return type;
  }

  /**
   * The canonical form of a Java value or of SQL text, or null unless it is certain that the server
   * would both store it unchanged in this column and find it equal to just that value.
   */
  public @Nullable Object canonical(@Nullable Object value) {
    if (family == Family.INTEGER && (value instanceof Integer || value instanceof Long)) {
      long whole = value instanceof Integer small ? (long) small : (Long) value;
      return holdsInteger(whole) ? whole : null;
    }
    if (value instanceof Known known) {
      return known.canonical();
    }
    Object canonical = value == null ? null : convert(value);
    return canonical != null && fits(canonical) ? canonical : null;
  }

  private @Nullable Object convert(Object value) {
    return switch (family) {
      case INTEGER -> Numbers.integer(value);
      case NUMERIC -> Numbers.decimal(value);
      case TEXT -> Strings.text(value);
      case PADDED_TEXT -> Strings.unpadded(value);
      case UUID -> Strings.uuid(value);
      case BOOLEAN -> value instanceof Boolean ? value.toString() : null;
      case DATE -> Times.date(value);
      case TIMESTAMP -> Times.timestamp(value);
      case TIMESTAMP_WITH_ZONE -> Times.instant(value);
      case BYTES -> value instanceof byte[] bytes ? "\\x" + HexFormat.of().formatHex(bytes) : null;
      case HASHED, OPAQUE -> null;
    };
  }

  /** Whether the column can hold a canonical value without rounding, cutting or refusing it. */
  public boolean fits(Object canonical) {
    if (canonical instanceof Long number) {
      return isInRange(number);
    }
    int modifier = type.modifier();
    if (modifier < 0 || !(canonical instanceof String text)) {
      return true;
    }
    return switch (family) {
      case NUMERIC -> Numbers.fitsDecimal(text, modifier);
      case TEXT, PADDED_TEXT -> text.codePointCount(0, text.length()) <= modifier - 4;
      case TIMESTAMP, TIMESTAMP_WITH_ZONE -> Times.fractionDigits(text) <= modifier;
      default -> true;
    };
  }

  /** Whether a cast to the named type leaves alone each value that {@link #canonical} accepts. */
  public boolean survivesCastTo(String typeName) {
    // A bare "char" means char(1).
    return family != Family.PADDED_TEXT
        && (type.has(KeyType.Trait.ENUM)
            ? typeName.equals(type.name())
            : Family.of(typeName) == family);
  }

  /** Whether its values may have floats in them, which a session can have printed short. */
  public boolean mayBeRounded() {
    return type.has(KeyType.Trait.PRINTED_BY_SETTINGS) && !type.isPlain();
  }

  public boolean isInteger() {
    return family == Family.INTEGER;
  }

  public boolean isText() {
    return family == Family.TEXT || family == Family.PADDED_TEXT;
  }

  /** Whether the server would round the number to make it a value of this column. */
  public boolean wouldRound(Object value) {
    return family == Family.INTEGER && value instanceof Number n && n.doubleValue() % 1 != 0;
  }

  /** SQL for the text of a value of this column, as {@link #fromServer} takes it. */
  public String canonicalSql(String value) {
    return family.canonicalSql(value, type);
  }

  /** The same, less what may differ between equal values. */
  String identitySql(String value) {
    return family.identitySql(value, type);
  }

  boolean holdsInteger(long number) {
    return family == Family.INTEGER && isInRange(number);
  }

  private boolean isInRange(long whole) {
    return whole <= largestInteger && whole >= -largestInteger - 1;
  }

  public Object fromServer(String text) {
    return family.fromServer(text);
  }

  /** What stays the same when the column is renamed or widened. */
  String identity() {
    return number + ":" + family;
  }
}
