package dev.oarlock.internal.catalog;

import dev.oarlock.internal.sql.shape.Name;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A function or procedure. Immutable.
 *
 * @param source empty if the routine is built in
 * @param boundBody whether the source is the server's rendering of a body that it parsed when the
 *     routine was made, so that its names hold under the path in which it was looked up
 * @param searchPath that of its SET clause
 * @param setsReplicationRole whether its SET clause has {@code session_replication_role}
 * @param definer the role that it runs as, if it is SECURITY DEFINER
 * @param extension the extension that it belongs to
 * @param support the routines that it depends on: an aggregate's, or those in its defaults
 */
public record Routine(
    long oid,
    Name name,
    String language,
    String source,
    boolean boundBody,
    boolean builtIn,
    boolean isVolatile,
    boolean aggregate,
    @Nullable List<String> searchPath,
    boolean setsReplicationRole,
    @Nullable String definer,
    @Nullable String extension,
    List<Long> support) {}
