package dev.oarlock.internal.lock;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Some of one owner's record grants in one table, at most one for each record. It only tags them,
 * and finds them through the table's own index, so it takes no memory for each. An owner can have
 * one such set for a table. Not thread-safe.
 */
public final class TaggedGrants {
  private @Nullable OwnerGrants holding;
  private int size;

  public @Nullable Grant get(RecordId record) {
    return size == 0 || holding == null ? null : holding.table.taggedGrant(holding, record);
  }

  /** Adds a grant on a record that has none in the set. */
  public void add(Grant grant) {
    ((RecordGrant) grant).tagged = true;
    if (holding != grant.holding) {
      holding = grant.holding;
    }
    size++;
  }

  /** Takes a member out, and leaves it granted. */
  public void remove(Grant grant) {
    ((RecordGrant) grant).tagged = false;
    size--;
  }

  public int size() {
    return size;
  }

  /** A copy, in no particular order. */
  public List<Grant> all() {
    return size == 0 || holding == null
        ? List.of()
        : holding.table.grantsOf(holding.owner).stream()
            .filter(grant -> grant instanceof RecordGrant onRecord && onRecord.tagged)
            .toList();
  }
}
