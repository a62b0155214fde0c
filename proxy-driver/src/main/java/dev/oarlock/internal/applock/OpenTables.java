package dev.oarlock.internal.applock;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.shape.Name;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The tables and handles that a connection has opened, and what names in its statements mean. */
public final class OpenTables {
  /** A table as a statement named it: through a handle, or through {@link CoFiles#BARE}. */
  public record Reference(OpenTable table, String handle) {
    public Relation relation() {
      return table.relation();
    }
  }

  /** An open handle, with the lock that stands for it. */
  public record Handle(OpenTable table, Grant lock) {}

  /** What a name meant in one generation of the catalogue. */
  private record Meaning(Reference reference, Relation relation, long generation) {
    /** A cursor may since have opened the table as it was when its query was planned. */
    Reference restore() {
      reference.table.refresh(relation);
      return reference;
    }
  }

  private static final int CLOSED_HANDLES_REMEMBERED = 1000;
  private static final String GENERATED_HANDLE = "oarlock_handle_";

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final Map<String, Handle> handles = new HashMap<>();

  private final Map<Long, OpenTable> tables = new LinkedHashMap<>();
  private final Set<Long> used = new HashSet<>();

  /** An outdated one is for unlocking, when the catalogue cannot say or no longer has the name. */
  private final Map<Name, Meaning> lastMeant = new HashMap<>();

  private final Map<Name, Meaning> ofHandles = new HashMap<>();

  /** So that the use of a closed handle is not reported as a missing table. */
  private final Set<Name> closedHandles = new LinkedHashSet<>();

  /** The tables through which records of tables that inherit from them have been loaded. */
  private final Set<OpenTable> loadingInherited = new LinkedHashSet<>();

  private long handlesNamed;
  private int resets;

  /** Null until {@code READ ONLY *} or {@code READ WRITE *}. */
  private @Nullable Boolean allReadOnly;

  public OpenTables(Backend backend, ConnectionCatalog catalog, ConnectionSettings settings) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
  }

  public Reference resolve(Name name) throws SQLException {
    backend.requireUsableTransaction();
    catalog.verify();
    long generation = catalog.generation();
    Handle handle = handleNamed(name);
    if (handle != null) {
      return resolve(handle, name, generation);
    }
    Meaning meaning = lastMeant.get(name);
    if (meaning == null || meaning.generation != generation) {
      OpenTable table = open(lookUp(name));
      meaning = new Meaning(new Reference(table, CoFiles.BARE), table.relation(), generation);
      lastMeant.put(name, meaning);
    }
    return meaning.restore();
  }

  private Reference resolve(Handle handle, Name name, long generation) throws SQLException {
    OpenTable table = handle.table;
    Meaning meaning = ofHandles.get(name);
    if (meaning == null || meaning.generation != generation) {
      Relation current = catalog.relation(table.relation().oid());
      if (current == null) {
        throw Fault.NO_SUCH_TABLE.exception("the table of handle %s has been dropped", name);
      }
      meaning = new Meaning(new Reference(table, name.name()), current, generation);
      ofHandles.put(name, meaning);
    }
    return meaning.restore();
  }

  /** Resolves a name in order to let go of something; null if nothing can be held under it. */
  public @Nullable Reference resolveToRelease(Name name) throws SQLException {
    Handle handle = handleNamed(name);
    if (handle != null) {
      return new Reference(handle.table, name.name());
    }
    Meaning meaning = lastMeant.get(name);
    // Asking also has the catalogue drop what is outdated.
    long generation = catalog.generation();
    if (meaning != null && meaning.generation == generation) {
      return meaning.restore();
    }
    OpenTable known = meaning == null ? null : meaning.reference.table;
    if (backend.status() == Backend.Status.FAILED) {
      OpenTable table =
          known != null
              ? known
              : tables.values().stream()
                  .filter(open -> isCalled(open.relation(), name))
                  .findFirst()
                  .orElse(null);
      return table == null ? null : new Reference(table, CoFiles.BARE);
    }
    if (known != null && catalog.relations(name, SearchPath.SESSION).isEmpty()) {
      return new Reference(known, CoFiles.BARE);
    }
    return new Reference(open(lookUp(name)), CoFiles.BARE);
  }

  private static boolean isCalled(Relation table, Name name) {
    return table.name().name().equals(name.name())
        && (name.schema() == null || name.equals(table.name()));
  }

  public @Nullable Handle handleNamed(Name name) {
    return name.schema() == null ? handles.get(name.name()) : null;
  }

  /** A name that this connection has not given out before. */
  public String newHandleName() {
    String name;
    do {
      name = GENERATED_HANDLE + ++handlesNamed;
    } while (handles.containsKey(name));
    return name;
  }

  private Relation lookUp(Name name) throws SQLException {
    List<Relation> found = catalog.relations(name, SearchPath.SESSION);
    if (found.isEmpty()) {
      catalog.forget(name);
      found = catalog.relations(name, SearchPath.SESSION);
    }
    if (found.isEmpty()
        && (closedHandles.contains(name) || name.name().startsWith(GENERATED_HANDLE))) {
      throw Fault.HANDLE_NOT_OPEN.exception("handle %s is not open", name);
    }
    if (found.isEmpty()) {
      throw Fault.NO_SUCH_TABLE.exception("there is no table or handle \"%s\"", name);
    }
    Relation table = found.get(0);
    if (!table.isTable() || table.has(Relation.Flag.BUILT_IN)) {
      throw Fault.NOT_LOCKABLE.exception(
          "%s is not a table of the application's; for a view, name the table under it",
          table.lockName());
    }
    Relation root = table.oid() == table.lockId() ? table : catalog.relation(table.lockId());
    return Objects.requireNonNullElse(root, table);
  }

  public OpenTable open(Relation relation) {
    OpenTable table = tables.computeIfAbsent(relation.lockId(), id -> new OpenTable(relation));
    if (relation.oid() == relation.lockId()) {
      table.refresh(relation);
    }
    return table;
  }

  public @Nullable OpenTable find(Relation relation) {
    return tables.isEmpty() ? null : tables.get(relation.lockId());
  }

  Collection<OpenTable> all() {
    return tables.values();
  }

  boolean isEmpty() {
    return tables.isEmpty();
  }

  /** Moves on whenever what was {@linkplain #noteUse noted} is forgotten. */
  public int resets() {
    return resets;
  }

  void noteInheritedLoad(OpenTable through) {
    loadingInherited.add(through);
  }

  /** The tables whose current or stacked records may be in this one, itself first. */
  List<OpenTable> loadingFrom(Relation relation) {
    OpenTable own = find(relation);
    if (loadingInherited.isEmpty()) {
      return own == null ? List.of() : List.of(own);
    }
    return Stream.concat(Stream.ofNullable(own), loadingInherited.stream()).distinct().toList();
  }

  public void noteUse(Relation table) {
    used.add(table.lockId());
  }

  /** Every table that the connection has opened or used so far, and that is still there. */
  List<Relation> everUsed() throws SQLException {
    Set<Long> ids = new LinkedHashSet<>(tables.keySet());
    ids.addAll(used);
    List<Relation> present = new ArrayList<>();
    for (long id : ids) {
      Relation table = catalog.relation(id);
      if (table != null) {
        present.add(table);
      } else {
        used.remove(id);
      }
    }
    return present;
  }

  public boolean isReadOnly(Relation relation) {
    OpenTable table = find(relation);
    Boolean chosen = (table != null && table.readOnly() != null) ? table.readOnly() : allReadOnly;
    return chosen != null ? chosen : settings.get(Setting.READ_ONLY, relation);
  }

  /** With no name, it is for all tables. */
  public void setReadOnly(@Nullable Name name, boolean readOnly) throws SQLException {
    if (name != null) {
      resolve(name).table().setReadOnly(readOnly);
    } else {
      allReadOnly = readOnly;
      tables.values().forEach(table -> table.setReadOnly(null));
    }
  }

  Set<String> handleNames() {
    return Collections.unmodifiableSet(handles.keySet());
  }

  void noteOpened(String name, Handle handle) {
    handles.put(name, handle);
  }

  void noteClosed(Name handle) {
    handles.remove(handle.name());
    ofHandles.remove(handle);
    closedHandles.add(handle);
    if (closedHandles.size() > CLOSED_HANDLES_REMEMBERED) {
      closedHandles.remove(closedHandles.iterator().next());
    }
  }

  /** Forgets everything. The locks must have been let go. */
  void clear() {
    handles.clear();
    closedHandles.clear();
    tables.clear();
    used.clear();
    resets++;
    lastMeant.clear();
    ofHandles.clear();
    loadingInherited.clear();
    allReadOnly = null;
  }
}
