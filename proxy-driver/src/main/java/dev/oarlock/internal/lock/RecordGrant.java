package dev.oarlock.internal.lock;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A grant on one record. There may be millions, so it is its own entry in the {@link RecordIndex}
 * and keeps no {@link Claim}. It takes 48 bytes, with none to spare.
 */
final class RecordGrant extends Grant {
  private static final Claim.Kind[] KINDS = Claim.Kind.values();

  final RecordId record;
  @Nullable RecordGrant nextInSlot;
  private final byte kind;
  private final boolean write;

  @SuppressWarnings("EnumOrdinal") // A reference would take four bytes.
  RecordGrant(Holding holding, Claim claim, RecordId record) {
    super(holding);
    this.record = record;
    this.kind = (byte) claim.kind().ordinal();
    this.write = claim.recordMode() == RecordMode.WRITE;
  }

  @Override
  public Claim claim() {
    return Claim.onRecord(KINDS[kind], record, write ? RecordMode.WRITE : RecordMode.READ);
  }

  boolean isOwn() {
    return KINDS[kind] == Claim.Kind.OWN;
  }

  boolean isForWriting() {
    return write;
  }

  @Override
  public Set<RecordId> avoided() {
    return Set.of();
  }

  @Override
  public void avoid(Set<RecordId> records) {
    if (!records.isEmpty()) {
      throw new IllegalStateException("a lock on one record has no others to avoid");
    }
  }

  @Override
  boolean isBrief() {
    return tentative;
  }

  @Override
  boolean blocks(LockOwner asker, Claim asked) {
    return asker != owner() && asked.conflictsWith(claim());
  }
}
