package dev.oarlock.internal.catalog;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.catalog.NameQuery.Candidate;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.sql.shape.Name;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The catalogue as one connection sees it, with its temporary tables and uncommitted DDL. Answers
 * are kept for each role and search path, until the {@link CatalogVersion} moves on. Not
 * thread-safe.
 */
public final class ConnectionCatalog implements Catalog {
  private static final long CACHE_BYTES = 4 << 20;
  private static final int NAMES_PER_QUERY = 1000;

  /** How a connection has changed what it sees. */
  public enum Change {
    SEARCH_PATH,
    TEMPORARY_TABLES,
    SHARED_OBJECTS,
    /** It ran code that could not be read, which may have done any of these. */
    UNKNOWN
  }

  private record Key(Viewpoint viewpoint, long oid) {}

  private final Server server;
  private final CatalogVersion version;
  private final Freshness freshness;
  private final Cache<String, List<Candidate>> names =
      cache((name, found) -> 200 + 100 * found.size());
  private final Cache<Key, Optional<Relation>> relations =
      cache((key, found) -> found.map(Relation::bytes).orElse(100));
  private final Cache<Key, Optional<Routine>> routines =
      cache((key, found) -> 400 + found.map(routine -> routine.source().length()).orElse(0));
  private final Set<Change> uncommitted = EnumSet.noneOf(Change.class);

  private @Nullable Viewpoint viewpoint;
  private @Nullable Map<String, List<Long>> bySymbol;
  private @Nullable Boolean replica;
  private long versionSeen;
  private long generation;
  private boolean hasTemporaryTables;
  private boolean mayBeOutdated;
  private boolean ranUnknownCode;
  private boolean mayHaveChangedTemporary;

  /** In the open transaction, where the fingerprint does not show it. */
  private boolean mayHaveRunUnknownDdl;

  /** The listener is called when this connection is the one that notices DDL from outside. */
  public ConnectionCatalog(Server server, CatalogVersion version, Runnable onOutsideChange) {
    this.freshness = new Freshness(server, version, onOutsideChange);
    this.server = server;
    this.version = version;
  }

  private static <K, V> Cache<K, V> cache(com.github.benmanes.caffeine.cache.Weigher<K, V> bytes) {
    return Caffeine.newBuilder()
        .executor(Runnable::run)
        .maximumWeight(CACHE_BYTES)
        .weigher(bytes)
        .build();
  }

  /**
   * Looks for changes that nobody announced. That matters only while somebody has an application
   * lock.
   */
  public void verify() throws SQLException {
    verifySearchPath();
    if (mayHaveRunUnknownDdl && server.backend().status() == Backend.Status.OPEN) {
      mayHaveRunUnknownDdl = false;
      if (CatalogVersion.hasUncommittedDdl(server)) {
        changed(Change.SHARED_OBJECTS);
      }
    }
    if (mayHaveChangedTemporary) {
      mayHaveChangedTemporary = false;
      if (hasTemporaryTables || viewpoint().hasTemporarySchema()) {
        changed(Change.TEMPORARY_TABLES);
      }
    }
    if (freshness.verify()) {
      generation++;
    }
  }

  /** Looks whether code that could not be read has changed the path. */
  public void verifySearchPath() throws SQLException {
    if (ranUnknownCode) {
      ranUnknownCode = false;
      Viewpoint before = viewpoint;
      Boolean wasReplica = replica;
      viewpoint = null;
      replica = null;
      if (!viewpoint().equals(before) || (wasReplica != null && wasReplica != isReplica())) {
        changed(Change.SEARCH_PATH);
      }
    }
  }

  @Override
  public long generation() {
    long current = version.number();
    if (current != versionSeen) {
      versionSeen = current;
      discard(Change.SHARED_OBJECTS);
    }
    return generation;
  }

  /** Notes a change that this connection may have made in its current transaction. */
  public void changed(Change change) {
    if (change == Change.UNKNOWN) {
      ranUnknownCode = true;
      mayHaveRunUnknownDdl = true;
      mayHaveChangedTemporary = true;
      return;
    }
    uncommitted.add(change);
    hasTemporaryTables |= change == Change.TEMPORARY_TABLES;
    discard(change);
  }

  /** Notes that some of the transaction's changes may have been undone. */
  public void rolledBackPartly() {
    uncommitted.forEach(this::discard);
  }

  public void transactionEnded() {
    mayHaveRunUnknownDdl = false;
    if (freshness.transactionEnded()) {
      generation++;
    }
    if (uncommitted.isEmpty() && !mayBeOutdated) {
      return;
    }
    if (uncommitted.contains(Change.SHARED_OBJECTS)) {
      version.advance();
    }
    rolledBackPartly();
    uncommitted.clear();
    if (mayBeOutdated) {
      mayBeOutdated = false;
      discard(Change.SHARED_OBJECTS);
    }
  }

  private void discard(Change change) {
    generation++;
    viewpoint = null;
    replica = null;
    if (change != Change.SEARCH_PATH) {
      names.invalidateAll();
      relations
          .asMap()
          .values()
          .removeIf(found -> change == Change.SHARED_OBJECTS || dependsOnTemporary(found));
      routines.asMap().values().removeIf(found -> found.isPresent() && found.get().boundBody());
    }
    if (change == Change.SHARED_OBJECTS) {
      routines.invalidateAll();
      bySymbol = null;
    }
  }

  /** The server qualifies the names in a definition only where something would shadow them. */
  private static boolean dependsOnTemporary(Optional<Relation> found) {
    return found.isPresent()
        && (found.get().has(Relation.Flag.TEMPORARY)
            || found.get().query() != null
            || !found.get().dependencies().rules().isEmpty());
  }

  @Override
  public List<Relation> relations(Name name, SearchPath path) throws SQLException {
    List<Relation> found = new ArrayList<>();
    for (Candidate candidate : reachable(name, path, false)) {
      Relation relation = relation(candidate.oid());
      if (relation != null) {
        found.add(relation);
      }
      // The server passes over a schema that the role may not use, and a routine's role may differ.
      boolean certain = path instanceof SearchPath.Session || candidate.schemaUsable();
      if (certain && !(path instanceof SearchPath.Unknown)) {
        break;
      }
    }
    return found;
  }

  @Override
  public List<Routine> routines(Name name, SearchPath path) throws SQLException {
    return routines(reachable(name, path, true).stream().map(Candidate::oid).toList());
  }

  private List<Candidate> reachable(Name name, SearchPath path, boolean routine)
      throws SQLException {
    List<Candidate> candidates = names.getIfPresent(name.name());
    if (candidates == null) {
      candidates = Objects.requireNonNull(lookUp(List.of(name.name())).get(name.name()));
    }
    if (candidates.isEmpty()) {
      return candidates;
    }
    return viewpoint()
        .reachable(name, path, candidates.stream().filter(c -> c.routine() == routine).toList());
  }

  @Override
  public void prefetch(Collection<Name> wanted) throws SQLException {
    List<String> missing =
        wanted.stream()
            .map(Name::name)
            .distinct()
            .filter(n -> names.getIfPresent(n) == null)
            .toList();
    for (int from = 0; from < missing.size(); from += NAMES_PER_QUERY) {
      lookUp(missing.subList(from, Math.min(missing.size(), from + NAMES_PER_QUERY)));
    }
  }

  private Map<String, List<Candidate>> lookUp(List<String> wanted) throws SQLException {
    Map<String, List<Candidate>> found = NameQuery.read(wanted, ask(NameQuery.sql(wanted)));
    names.putAll(found);
    return found;
  }

  @Override
  public void forget(Name name) {
    names.invalidate(name.name());
    viewpoint = null;
  }

  @Override
  public @Nullable Relation relation(long oid) throws SQLException {
    Key key = new Key(viewpoint(), oid);
    Optional<Relation> found = relations.asMap().get(key);
    if (found == null) {
      List<Row> current = askDespiteTemporary(RelationQuery.sql(oid, key.viewpoint));
      found = current == null ? Optional.empty() : RelationQuery.read(oid, key.viewpoint, current);
      if (found.isEmpty() || dependsOnTemporary(found)) {
        found = RelationQuery.read(oid, key.viewpoint, ask(RelationQuery.sql(oid, key.viewpoint)));
      }
      relations.put(key, found);
    }
    return found.orElse(null);
  }

  @Override
  public @Nullable Routine routine(long oid) throws SQLException {
    List<Routine> found = routines(List.of(oid));
    return found.isEmpty() ? null : found.get(0);
  }

  private List<Routine> routines(List<Long> oids) throws SQLException {
    Viewpoint from = viewpoint();
    List<Key> keys = oids.stream().map(oid -> new Key(from, oid)).toList();
    Map<Key, Optional<Routine>> found = new LinkedHashMap<>(routines.getAllPresent(keys));
    if (!found.keySet().containsAll(keys)) {
      keys.forEach(key -> found.put(key, Optional.empty()));
      List<Row> rows = askDespiteTemporary(RoutineQuery.sql(oids));
      if (rows == null
          || rows.size() < oids.size()
          || rows.stream().map(RoutineQuery::read).anyMatch(Routine::boundBody)) {
        rows = ask(RoutineQuery.sql(oids));
      }
      for (Row row : rows) {
        Routine routine = RoutineQuery.read(row);
        found.put(new Key(from, routine.oid()), Optional.of(routine));
      }
      routines.putAll(found);
    }
    return found.values().stream().flatMap(Optional::stream).toList();
  }

  private Map<String, List<Long>> bySymbol() throws SQLException {
    if (bySymbol == null) {
      bySymbol = SymbolQuery.read(ask(SymbolQuery.SQL));
    }
    return bySymbol;
  }

  @Override
  public List<Long> routinesBehind(Set<String> symbols) throws SQLException {
    return bySymbol().entrySet().stream()
        .filter(entry -> entry.getKey().isEmpty() || symbols.contains(entry.getKey()))
        .flatMap(entry -> entry.getValue().stream())
        .toList();
  }

  @Override
  public List<Long> eventTriggers() throws SQLException {
    return bySymbol().getOrDefault(SymbolQuery.DDL, List.of());
  }

  @Override
  public boolean isReplica() throws SQLException {
    if (replica == null) {
      // SHOW takes no snapshot.
      replica =
          server.backend().status() == Backend.Status.FAILED
              || server
                  .backend()
                  .query("SHOW session_replication_role")
                  .get(0)
                  .text(0)
                  .equals("replica");
    }
    return replica;
  }

  @Override
  public List<Relation> tablesIn(String schema) throws SQLException {
    List<Relation> tables = new ArrayList<>();
    for (Row row : ask(NameQuery.tablesIn(schema))) {
      Relation table = relation(row.number(0));
      if (table != null) {
        tables.add(table);
      }
    }
    return tables;
  }

  @Override
  public boolean mayBeOutdated() {
    return mayBeOutdated;
  }

  @Override
  public boolean mayMissDdl() throws SQLException {
    return freshness.isUnchecked() || (mayBeOutdated && freshness.isSnapshotBehind());
  }

  private Viewpoint viewpoint() throws SQLException {
    Viewpoint known = viewpoint;
    if (known == null) {
      known = Viewpoint.read(ask(Viewpoint.SQL));
      viewpoint = known;
    }
    return known;
  }

  @Override
  public boolean hasUncommittedChanges() {
    return !uncommitted.isEmpty();
  }

  /** The names of all tables that can be locked, as {@link Relation#lockName} gives them. */
  public List<String> allTableNames() throws SQLException {
    return ask(NameQuery.ALL_TABLES).stream()
        .map(row -> QualifiedNames.display(row.text(0), row.text(1)))
        .toList();
  }

  /** Whether only this connection can see all that it sees. */
  private boolean isPrivate() {
    return hasTemporaryTables || uncommitted.contains(Change.SHARED_OBJECTS);
  }

  /**
   * A current answer for a connection whose temporary tables tie {@link #ask} to an old snapshot.
   */
  private @Nullable List<Row> askDespiteTemporary(String sql) throws SQLException {
    return hasTemporaryTables && !uncommitted.contains(Change.SHARED_OBJECTS)
        ? server.askAside(sql)
        : null;
  }

  private List<Row> ask(String sql) throws SQLException {
    List<Row> rows = isPrivate() ? null : server.askAside(sql);
    if (rows != null) {
      return rows;
    }
    mayBeOutdated |= !server.seesCurrentData();
    return server.backend().lookUp(sql);
  }
}
