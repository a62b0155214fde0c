package dev.oarlock.internal.key;

import dev.oarlock.internal.sql.SqlText;
import org.jspecify.annotations.Nullable;

/**
 * The type of a key column, with any domain resolved to its base.
 *
 * @param name the name in {@code pg_type}
 * @param modifier the type modifier, or -1
 * @param operatorSchema where the type's {@code =} lives
 * @param collation the SQL name of the column's collation, if that is nondeterministic
 * @param hashable whether the server has a 64-bit hash function for it
 */
public record KeyType(
    String schema,
    String name,
    boolean isEnum,
    int modifier,
    String operatorSchema,
    @Nullable String collation,
    boolean hashable) {

  Family family() {
    if (isEnum) {
      return Family.TEXT;
    }
    if (schema.equals("pg_catalog") && collation == null) {
      Family family = Family.of(name);
      if (family != null) {
        return family;
      }
    }
    return hashable ? Family.HASHED : Family.OPAQUE;
  }

  /** Casts an SQL expression to the type, without the modifier, which would round or cut it. */
  public String cast(String expression) {
    return "CAST(%s AS %s.%s)"
        .formatted(expression, SqlText.identifier(schema), SqlText.identifier(name));
  }

  /** The type's own equality, whatever the search path. */
  String equality(String left, String right) {
    return "%s OPERATOR(%s.=) %s".formatted(left, SqlText.identifier(operatorSchema), right);
  }
}
