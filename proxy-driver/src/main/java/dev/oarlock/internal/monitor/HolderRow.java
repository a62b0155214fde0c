package dev.oarlock.internal.monitor;

import dev.oarlock.LockHolder;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.OwnerIdentity;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A row of SHOW LOCKED BY. */
public record HolderRow(
    int process,
    String userName,
    String application,
    String machine,
    String mode,
    @Nullable Instant since)
    implements LockHolder {

  /** One row for each owner among grants that hold a record, in the strongest mode. */
  public static List<LockHolder> listOf(List<? extends LockEntry> grants) {
    Map<LockOwner, LockEntry> strongest = new LinkedHashMap<>();
    grants.forEach(grant -> strongest.merge(grant.owner(), grant, LockRow::stronger));
    return strongest.values().stream().<LockHolder>map(HolderRow::of).toList();
  }

  private static HolderRow of(LockEntry grant) {
    OwnerIdentity owner = grant.owner().identity();
    Claim claim = grant.claim();
    return new HolderRow(
        owner.process(),
        owner.user(),
        owner.application(),
        owner.machine(),
        claim.scope().isWholeTable() ? claim.mode().toString() : claim.recordMode().toString(),
        grant.since());
  }
}
