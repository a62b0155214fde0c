package dev.oarlock.internal.key;

import dev.oarlock.internal.sql.text.SqlText;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A record's key in 46 bits, as it goes into an advisory lock. Java and SQL must arrive at the same
 * code, and so must all releases.
 *
 * <p>A single integer from 0 to 2^45 - 1 is its own code. Any other key is hashed, and its code can
 * only be matched against rows.
 */
public final class RecordCode {
  public static final int BITS = 46;

  private static final long HASHED = 1L << (BITS - 1);
  private static final String HASHED_SQL =
      SqlText.builtIn(
          """
          (pg_catalog.int8(pg_catalog.bit_in(pg_catalog.textout(pg_catalog.textcat('x', pg_catalog.encode(\
          pg_catalog.substr(pg_catalog.sha256(pg_catalog.convert_to(%s, 'UTF8')), 1, 8), 'hex'))), 0, 64)) & %s | %s)""");

  /** Stands for the values of a key of which only the code is known. */
  record Digest(long code, boolean exists) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Digest that && code == that.code;
    }

    @Override
    public int hashCode() {
      return Long.hashCode(code);
    }

    @Override
    public String toString() {
      return describe(code);
    }
  }

  private RecordCode() {}

  public static long of(RecordKey record) {
    List<?> values = record.values();
    if (values.get(0) instanceof Digest digest) {
      return digest.code;
    }
    if (values.size() == 1
        && values.get(0) instanceof Long number
        && number >= 0
        && number < HASHED) {
      return number;
    }
    return HASHED | (sha256(record.identity()) & (HASHED - 1));
  }

  /** SQL for the code of a row, if that is a hashed one. */
  static String hashedSql(KeySql row) {
    return HASHED_SQL.formatted(row.identity(), HASHED - 1, HASHED);
  }

  public static boolean isHashed(long code) {
    return code >= HASHED;
  }

  /**
   * The key with this code, or what stands for it; null if no key of that kind can have it.
   *
   * @param exists whether a row is known to have it
   */
  public static @Nullable RecordKey toKey(KeyDefinition key, long code, boolean exists) {
    if (isHashed(code)) {
      return new RecordKey(key, new Digest(code, exists));
    }
    return key.columns().size() == 1 && key.columns().get(0).holdsInteger(code)
        ? new RecordKey(key, code)
        : null;
  }

  /** For users, where the key itself is not to be had. */
  public static String describe(long code) {
    return isHashed(code) ? "#" + Long.toHexString(code) : Long.toString(code);
  }

  /** The first eight bytes of the hash. */
  static long sha256(String text) {
    try {
      byte[] hash =
          MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_8));
      return ByteBuffer.wrap(hash).getLong();
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JVM has SHA-256", e);
    }
  }

  /**
   * Tells apart the keys that connections may choose for one table by a setting, in 14 bits. It is
   * 0 for a unique key, which is the table's own and the same for all.
   */
  public static int spaceOf(KeyDefinition key) {
    return key.isUnique()
        ? 0
        : 1 + (int) Long.remainderUnsigned(sha256(key.space()), (1 << 14) - 1);
  }
}
