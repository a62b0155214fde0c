package dev.oarlock.internal.applock;

import java.util.List;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.catalog.Relation;
/** The records that the last statement under {@code on_conflict=skip} passed over. */
public final class LockedSet {
  /** A record that was skipped. */
  public record Entry(Relation table, RecordKey record) {}

  private List<Entry> entries = List.of();

  public List<Entry> entries() {
    return entries;
  }

  public void replaceWith(List<Entry> skipped) {
    entries = List.copyOf(skipped);
  }

  public void clear() {
    entries = List.of();
  }
}
