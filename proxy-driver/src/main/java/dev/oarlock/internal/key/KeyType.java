package dev.oarlock.internal.key;

import dev.oarlock.internal.sql.text.SqlText;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The type of a key column, with any domain resolved to its base, as one role sees it.
 *
 * @param name the name in {@code pg_type}
 * @param modifier the type modifier, or -1
 * @param operatorSchema where the type's {@code =} lives
 * @param collation the SQL name of the column's collation, if that is nondeterministic
 */
public record KeyType(
    String schema,
    String name,
    int modifier,
    String operatorSchema,
    @Nullable String collation,
    Set<Trait> traits) {

  /** What else is true of the column. */
  public enum Trait {
    ENUM,
    /** The server has a 64-bit hash function for it. */
    HASHABLE,
    /** The role may not use the schema of the type, or that of the collation. */
    UNNAMEABLE,
    /** An implicit cast of the application's may make the type's {@code =} ambiguous. */
    AMBIGUOUS,
    /** A session's settings may change how it is printed, as for a float or an interval. */
    PRINTED_BY_SETTINGS,
    /** No text means the same value to every session, as for money or regclass. */
    READ_BY_SETTINGS,
    /** This session's settings do not print it in its canonical form. */
    PRINTED_OTHERWISE,
    /** The role may not call set_config, so it has to print it under its own settings. */
    PRINTED_AS_IS,
    /** An operator or a unique index of the application's may find other values equal. */
    CUSTOM_EQUALITY,
    /** A cast of the application's may turn a statement's value into another. */
    CUSTOM_CAST
  }

  public boolean has(Trait trait) {
    return traits.contains(trait);
  }

  Family family() {
    if (has(Trait.ENUM)) {
      return Family.TEXT;
    }
    Family family = builtInFamily();
    return family != null ? family : has(Trait.HASHABLE) ? Family.HASHED : Family.OPAQUE;
  }

  private @Nullable Family builtInFamily() {
    return schema.equals("pg_catalog") && collation == null ? Family.of(name) : null;
  }

  /** Whether every role can name it, and every session reads and compares its values alike. */
  boolean isPlain() {
    return builtInFamily() != null;
  }

  /** Whether {@link #cast} turns a canonical text into its value, whatever the settings are. */
  boolean readsBack(String text) {
    // array_nulls decides what NULL means in an array.
    return isPlain()
        || !(has(Trait.UNNAMEABLE)
            || has(Trait.READ_BY_SETTINGS)
            || (text.contains("{") && text.contains("NULL")));
  }

  /**
   * Casts an SQL expression to the type, without the modifier, which would round or cut it. A type
   * that is {@link Trait#UNNAMEABLE} is left to the context.
   */
  public String cast(String expression) {
    return has(Trait.UNNAMEABLE)
        ? expression
        : "CAST(%s AS %s.%s)%s"
            .formatted(
                expression,
                SqlText.identifier(schema),
                SqlText.identifier(name),
                collation == null ? "" : " COLLATE " + collation);
  }

  /** The type's own equality, whatever the search path. */
  String equality(String left, String right) {
    if (isPlain()) {
      return "%s OPERATOR(pg_catalog.=) %s".formatted(left, right);
    }
    return has(Trait.UNNAMEABLE) || has(Trait.AMBIGUOUS)
        ? "pg_catalog.array_eq(ARRAY[%s], ARRAY[%s])".formatted(base(left), base(right))
        : "%s OPERATOR(%s.=) %s"
            .formatted(base(left), SqlText.identifier(operatorSchema), base(right));
  }

  /** The value without its domain. The planner drops the CASE, so an index still serves. */
  static String base(String value) {
    return "CASE WHEN true THEN " + value + " END";
  }
}
