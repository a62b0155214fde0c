package dev.oarlock.internal.lock;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A grant on one record. There may be millions, so it is its own entry in the {@link RecordIndex},
 * and keeps neither a {@link Claim} nor an integer key's object. It takes 56 bytes, with none to
 * spare.
 */
final class RecordGrant extends Grant {
  private static final Claim.Kind[] KINDS = Claim.Kind.values();

  final long number;
  @Nullable RecordGrant nextInSlot;

  /** Only its owner looks at this. */
  boolean tagged;

  /** The record, or its {@link RecordId.Numbering}. */
  private final Object name;

  /** Twice the kind, and one for WRITE. */
  private final byte sort;

  @SuppressWarnings("EnumOrdinal") // A reference would take four bytes.
  RecordGrant(OwnerGrants ownerGrants, Claim claim, RecordId record) {
    super(ownerGrants);
    RecordId.Numbering numbering = record.numbering();
    this.number = record.number();
    this.name = numbering != null ? numbering : record;
    this.sort =
        (byte) (2 * claim.kind().ordinal() + (claim.recordMode() == RecordMode.WRITE ? 1 : 0));
  }

  RecordId record() {
    return name instanceof RecordId.Numbering numbering
        ? numbering.record(number)
        : (RecordId) name;
  }

  boolean isOn(RecordId record) {
    return number == record.number() && record().equals(record);
  }

  @Override
  public Claim claim() {
    return Claim.onRecord(
        KINDS[sort >> 1], record(), isForWriting() ? RecordMode.WRITE : RecordMode.READ);
  }

  boolean isApplicationLock() {
    return KINDS[sort >> 1] == Claim.Kind.APPLICATION;
  }

  boolean isForWriting() {
    return (sort & 1) != 0;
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
    return !asker.sharesLocksWith(owner()) && asked.conflictsWith(claim());
  }
}
