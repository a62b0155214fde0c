package dev.oarlock.internal.plan;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One statement of one execution.
 *
 * @param entry which string of a batch it is in
 * @param keys for each of the footprint's row accesses, its records; null where they are not known
 */
public record Step(
    int entry,
    Tokens tokens,
    Parameters parameters,
    Shape shape,
    Footprint footprint,
    List<@Nullable List<RecordKey>> keys) {

  /** The one record that the statement loads, if its values tell. */
  public @Nullable RecordKey loadedKey() {
    Load load = footprint.load();
    KeySource source = load == null ? null : load.keys();
    List<RecordKey> loaded = source == null ? null : source.keys(tokens, parameters);
    return loaded != null && loaded.size() == 1 ? loaded.get(0) : null;
  }
}
