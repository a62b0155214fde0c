package dev.oarlock.internal.applock;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import java.util.List;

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
