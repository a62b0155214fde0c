package dev.oarlock.internal.site;

/**
 * What tells one site from another.
 *
 * @param table without its schema, which differs between tenants; printable
 */
public record SiteKey(String table, Place read) {}
