// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef SERVICES_NETWORK_PAGE_LOAD_REGISTRY_H_
#define SERVICES_NETWORK_PAGE_LOAD_REGISTRY_H_

#include <memory>

#include "base/memory/raw_ref.h"
#include "base/memory/weak_ptr.h"
#include "base/unguessable_token.h"
#include "net/base/isolation_info.h"

namespace net {
class PageLoadHttpCache;
class SchemefulSite;
class URLRequest;
class URLRequestContext;
}  // namespace net

namespace network {

struct ResourceRequest;

// What a NetworkContext keeps for page loads, apart from their cookies.
class PageLoadRegistry {
 public:
  explicit PageLoadRegistry(net::URLRequestContext& context);
  PageLoadRegistry(const PageLoadRegistry&) = delete;
  PageLoadRegistry& operator=(const PageLoadRegistry&) = delete;
  ~PageLoadRegistry();

  // Returns the IsolationInfo for `request`, which came through a factory that
  // has `factory_info`. That is `factory_info` itself unless the factory
  // belongs to no page. Then the request gets the key of the page that it was
  // passed on for, or else a pageless key of its own.
  static net::IsolationInfo GetIsolationInfo(
      const net::IsolationInfo& factory_info,
      const ResourceRequest& request);

  // Must be called before each hop of `request`, once its key is settled.
  void WillStartHop(net::URLRequest& request);

  // See the methods of mojom::NetworkContext that name a page load.
  void BindClient(const base::UnguessableToken& client_id,
                  const base::UnguessableToken& load_key,
                  const net::SchemefulSite& top_level_site);
  void CloseConnections(const base::UnguessableToken& load_key);
  void ClearCache(const base::UnguessableToken& load_key);
  void End(const base::UnguessableToken& load_key);

  // Empties the HTTP cache of every page load.
  void ClearAllCaches();

 private:
  const raw_ref<net::URLRequestContext> context_;

  // Null if the context has no HTTP cache.
  std::unique_ptr<net::PageLoadHttpCache> cache_;

  base::WeakPtrFactory<PageLoadRegistry> weak_factory_{this};
};

}  // namespace network

#endif  // SERVICES_NETWORK_PAGE_LOAD_REGISTRY_H_
