package dev.oarlock.internal.key;

import dev.oarlock.internal.sql.text.SqlText;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Types that share a canonical form. That form is a {@code Long}, a {@link Hashed}, or a string
 * that no session's settings have a say in.
 */
enum Family {
  INTEGER,
  NUMERIC,
  TEXT,
  PADDED_TEXT,
  UUID,
  BOOLEAN,
  DATE,
  TIMESTAMP,
  TIMESTAMP_WITH_ZONE,
  BYTES,
  /** Only the server knows which values are equal, as for citext, and tells by its hash. */
  HASHED,
  /** The few types without a hash function, which print equal values alike. */
  OPAQUE;

  /**
   * A value that is identified by the server's hash of it.
   *
   * @param portable whether the text was printed so that any session reads it back
   */
  record Hashed(long hash, String text, boolean portable) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Hashed that && hash == that.hash;
    }

    @Override
    public int hashCode() {
      return Long.hashCode(hash);
    }

    @Override
    public String toString() {
      return text;
    }
  }

  static @Nullable Family of(String builtInType) {
    return switch (builtInType) {
      case "int2", "int4", "int8" -> INTEGER;
      case "numeric" -> NUMERIC;
      case "text", "varchar" -> TEXT;
      case "bpchar" -> PADDED_TEXT;
      case "uuid" -> UUID;
      case "bool" -> BOOLEAN;
      case "date" -> DATE;
      case "timestamp" -> TIMESTAMP;
      case "timestamptz" -> TIMESTAMP_WITH_ZONE;
      case "bytea" -> BYTES;
      default -> null;
    };
  }

  /** SQL for the text from which {@link #fromServer} makes the canonical form. */
  String canonicalSql(String value, KeyType type) {
    return switch (this) {
      case INTEGER, TEXT, UUID -> Printing.plain(value);
      case NUMERIC -> Printing.plain("pg_catalog.trim_scale(" + value + ")");
      // These two casts come with the server. They drop the padding, and spell the word out.
      case PADDED_TEXT, BOOLEAN -> "CAST(" + value + " AS pg_catalog.text)";
      case DATE, TIMESTAMP -> Printing.iso(value);
      case TIMESTAMP_WITH_ZONE ->
          "pg_catalog.regexp_replace(%s, '(:[0-9.]+)( BC)?$', %s)"
              .formatted(Printing.iso(value + " AT TIME ZONE 'UTC'"), SqlText.literal("\\1+00\\2"));
      case BYTES ->
          "pg_catalog.textcat(%s, pg_catalog.encode(%s, 'hex'))"
              .formatted(SqlText.literal("\\x"), value);
      case HASHED ->
          "pg_catalog.textcat(pg_catalog.concat(%s, '%s:'), %s)"
              .formatted(
                  hash(value),
                  type.has(KeyType.Trait.PRINTED_AS_IS) ? "~" : "",
                  Printing.of(value, type));
      case OPAQUE -> Printing.of(value, type);
    };
  }

  /** The same, less what may differ between equal values. */
  String identitySql(String value, KeyType type) {
    return this == HASHED
        ? "CASE WHEN %s IS DISTINCT FROM NULL THEN pg_catalog.concat(%s) END"
            .formatted(value, hash(value))
        : canonicalSql(value, type);
  }

  private static String hash(String value) {
    return "pg_catalog.hash_array_extended(ARRAY[%s], 0)".formatted(KeyType.base(value));
  }

  Object fromServer(String text) {
    return switch (this) {
      case INTEGER -> Long.valueOf(text);
      case HASHED -> {
        int colon = text.indexOf(':');
        boolean portable = text.charAt(colon - 1) != '~';
        yield new Hashed(
            Long.parseLong(text, 0, portable ? colon : colon - 1, 10),
            text.substring(colon + 1),
            portable);
      }
      default -> text;
    };
  }
}
