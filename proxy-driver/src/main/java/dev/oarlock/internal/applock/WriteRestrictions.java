package dev.oarlock.internal.applock;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Works out the {@link WriteRules} of a statement from the connection's state. */
public final class WriteRestrictions {
  private final ConnectionSettings settings;
  private final OpenTables tables;
  private final HeldRecords held;

  public WriteRestrictions(ConnectionSettings settings, OpenTables tables, HeldRecords held) {
    this.settings = settings;
    this.tables = tables;
    this.held = held;
  }

  /** False if nothing is forbidden. It is quick, and does not depend on the statement's locks. */
  public boolean mayRestrict(RowAccess access) {
    if (!access.has(Trait.DIRECT) || !access.changesExistingRows()) {
      return false;
    }
    Relation table = access.table();
    for (OpenTable open : tables.loadingFrom(table)) {
      if (open.loaded().mayIncludeLocked()) {
        return true;
      }
    }
    return !access.has(Trait.UPSERT)
        && (tables.isReadOnly(table) || settings.get(Setting.REQUIRE_LOCK, table));
  }

  /** Returns null if nothing is forbidden. Call it before the statement takes any lock. */
  public @Nullable WriteRules rulesFor(RowAccess access) {
    if (!mayRestrict(access)) {
      return null;
    }
    Relation table = access.table();
    boolean upsert = access.has(Trait.UPSERT);
    boolean readOnly = !upsert && tables.isReadOnly(table);
    boolean needsRecordLock =
        !upsert && settings.get(Setting.REQUIRE_LOCK, table) && !held.includeWhole(table);
    // The read-only state never stops an upsert, not even by way of a record loaded under it.
    List<Loaded> loaded =
        tables.loadingFrom(table).stream()
            .flatMap(open -> open.loaded().all())
            .filter(record -> record.record().isIn(table))
            .map(record -> held.hasLostItsRow(record) ? record.released(Loaded.State.BUSY) : record)
            .filter(record -> !(upsert && record.state() == Loaded.State.READ_ONLY))
            .toList();
    return readOnly || needsRecordLock || loaded.stream().anyMatch(Loaded::locked)
        ? new WriteRules(settings, held, table, loaded, readOnly, needsRecordLock)
        : null;
  }
}
