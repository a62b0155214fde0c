package dev.oarlock.internal.lock;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Some of one owner's record grants in one table, at most one for each record. It only tags them,
 * and finds them through the table's own index, so it takes no memory for each. An owner can have
 * one such set for a table. Not thread-safe.
 */
public final class TaggedGrants {
  private @Nullable OwnerGrants ownerGrants;
  private int size;

  public @Nullable Grant get(RecordId record) {
    return size == 0 || ownerGrants == null
        ? null
        : ownerGrants.table.taggedGrant(ownerGrants, record);
  }

  /** Adds a grant on a record that has none in the set. */
  public void add(Grant grant) {
    ((RecordGrant) grant).tagged = true;
    if (ownerGrants != grant.ownerGrants) {
      ownerGrants = grant.ownerGrants;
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
    return size == 0 || ownerGrants == null
        ? List.of()
        : ownerGrants.table.grantsOf(ownerGrants.owner).stream()
            .filter(grant -> grant instanceof RecordGrant onRecord && onRecord.tagged)
            .toList();
  }
}
