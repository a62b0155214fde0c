/** Names, tables, keys, views and routines as one connection sees them; looked up once and kept. */
@NullMarked
package dev.oarlock.internal.catalog;

import org.jspecify.annotations.NullMarked;
