package dev.oarlock.internal.catalog;

import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeyType;
import dev.oarlock.internal.sql.shape.Name;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Tables for tests that have no server to ask. */
public final class Tables {
  private Tables() {}

  public static KeyDefinition integerKey() {
    KeyType type = new KeyType("pg_catalog", "int8", -1, "pg_catalog", null, Set.of());
    return new KeyDefinition(List.of(new KeyColumn("id", 1, type)), true);
  }

  public static Relation named(String table, long oid) {
    Name name = new Name("public", table);
    KeyDefinition key = integerKey();
    return new Relation(
        oid,
        name,
        Relation.Kind.TABLE,
        oid,
        name.toString(),
        name,
        Set.of(),
        key.columns(),
        Map.of(),
        key,
        null,
        null);
  }
}
