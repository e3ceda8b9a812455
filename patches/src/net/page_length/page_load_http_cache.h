// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_PAGE_LOAD_HTTP_CACHE_H_
#define NET_PAGE_LENGTH_PAGE_LOAD_HTTP_CACHE_H_

#include <memory>
#include <optional>

#include "base/memory/weak_ptr.h"
#include "base/unguessable_token.h"
#include "net/base/net_export.h"
#include "net/base/network_isolation_key.h"

namespace net {

class HttpCache;
class HttpTransactionFactory;
class URLRequest;

// The HTTP cache of all page loads in a URLRequestContext. It is in memory, and
// no load can find another's entries.
class NET_EXPORT PageLoadHttpCache {
 public:
  // `network_layer` must outlive this object.
  explicit PageLoadHttpCache(HttpTransactionFactory& network_layer);
  PageLoadHttpCache(const PageLoadHttpCache&) = delete;
  PageLoadHttpCache& operator=(const PageLoadHttpCache&) = delete;
  ~PageLoadHttpCache();

  // Returns the key that stands for `key` in a cache key, or nullopt if `key`
  // is not that of a page load which may cache.
  static std::optional<NetworkIsolationKey> GetStandIn(
      const NetworkIsolationKey& key);

  // Returns the factory for a hop of `request` that has `key`. If `key` has a
  // stand-in, that is never the context's own cache, which may be on disk.
  static HttpTransactionFactory* GetFactory(const URLRequest& request,
                                            const NetworkIsolationKey& key);

  // Makes this the cache for those hops of `request` that keep a load key.
  void Serve(URLRequest& request);

  // Remove the entries of one page load, and of all.
  void Clear(const base::UnguessableToken& load_key);
  void ClearAll();

 private:
  // Returns true if a hop that has `key` belongs in a cache of this kind.
  static bool Handles(const NetworkIsolationKey& key);

  const std::unique_ptr<HttpCache> cache_;

  base::WeakPtrFactory<PageLoadHttpCache> weak_factory_{this};
};

}  // namespace net

#endif  // NET_PAGE_LENGTH_PAGE_LOAD_HTTP_CACHE_H_
