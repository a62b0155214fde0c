package dev.oarlock.internal.key;

import dev.oarlock.internal.lock.RecordId;
import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** The key of one record. Immutable. */
public final class RecordKey implements RecordId {
  private final KeyDefinition definition;

  /** A canonical value, or a list of them for a composite key. */
  private final Object value;

  RecordKey(KeyDefinition definition, Object value) {
    this.definition = definition;
    this.value = value;
  }

  public KeyDefinition definition() {
    return definition;
  }

  /** The canonical value of each column. */
  public List<?> values() {
    return value instanceof List<?> values ? values : List.of(value);
  }

  /** The value of each column, as canonical text. */
  List<String> texts() {
    return values().stream().map(Object::toString).toList();
  }

  /** The text that equal keys share, and that {@link KeySql#identity} gives for their rows. */
  String identity() {
    StringJoiner text = new StringJoiner(".");
    for (Object part : values()) {
      String identity =
          part instanceof Family.Hashed hashed ? Long.toString(hashed.hash()) : part.toString();
      text.add(HexFormat.of().formatHex(identity.getBytes(StandardCharsets.UTF_8)));
    }
    return text.toString();
  }

  /** Whether only its {@link RecordCode} is known. */
  boolean isDigest() {
    return value instanceof RecordCode.Digest;
  }

  /** Whether it is a digest of a key that is known to have a row. */
  public boolean isKnownToExist() {
    return value instanceof RecordCode.Digest digest && digest.exists();
  }

  /** Whether it is one of the records, or one of them is its digest. */
  public boolean isAmong(Collection<RecordKey> records) {
    return records.contains(this)
        || records.contains(RecordCode.toKey(definition, RecordCode.of(this), false));
  }

  @Override
  public Object space() {
    return definition.space();
  }

  @Override
  public long number() {
    return value instanceof Long number ? number : value.hashCode();
  }

  @Override
  public @Nullable Numbering numbering() {
    return value instanceof Long ? definition : null;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RecordKey that && value.equals(that.value) && definition.names(that);
  }

  @Override
  public int hashCode() {
    return value.hashCode();
  }

  @Override
  public String toString() {
    return String.join(", ", texts());
  }
}
