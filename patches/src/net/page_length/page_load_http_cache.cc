// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/page_load_http_cache.h"

#include <string>
#include <utility>

#include "base/feature_list.h"
#include "base/functional/callback_helpers.h"
#include "base/memory/raw_ref.h"
#include "base/strings/strcat.h"
#include "base/supports_user_data.h"
#include "net/base/net_errors.h"
#include "net/base/schemeful_site.h"
#include "net/disk_cache/disk_cache.h"
#include "net/http/http_cache.h"
#include "net/http/http_transaction.h"
#include "net/http/http_transaction_factory.h"
#include "net/http/no_vary_search_cache_storage_file_operations.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/url_request/url_request.h"
#include "net/url_request/url_request_context.h"
#include "url/gurl.h"

namespace net {

namespace {

// The backend takes no entry that is larger than an eighth of this.
constexpr int kPageLoadCacheBytes = 64 * 1024 * 1024;

constexpr char kPageLoadCacheKey[] = "PageLoadHttpCache";

struct PageLoadCacheLink : base::SupportsUserData::Data {
  explicit PageLoadCacheLink(base::WeakPtr<PageLoadHttpCache> cache)
      : cache(std::move(cache)) {}

  const base::WeakPtr<PageLoadHttpCache> cache;
};

// An HttpCache owns its network layer, and this one has to share.
class BorrowedNetworkLayer : public HttpTransactionFactory {
 public:
  explicit BorrowedNetworkLayer(HttpTransactionFactory& layer)
      : layer_(layer) {}

  // HttpTransactionFactory:
  std::unique_ptr<HttpTransaction> CreateTransaction(
      RequestPriority priority) override {
    return layer_->CreateTransaction(priority);
  }
  HttpCache* GetCache() override { return nullptr; }
  HttpNetworkSession* GetSession() override { return layer_->GetSession(); }

 private:
  const raw_ref<HttpTransactionFactory> layer_;
};

}  // namespace

PageLoadHttpCache::PageLoadHttpCache(HttpTransactionFactory& network_layer)
    : cache_(std::make_unique<HttpCache>(
          std::make_unique<BorrowedNetworkLayer>(network_layer),
          HttpCache::DefaultBackend::InMemory(kPageLoadCacheBytes),
          /*file_operations=*/nullptr)) {}

PageLoadHttpCache::~PageLoadHttpCache() = default;

// static
std::optional<NetworkIsolationKey> PageLoadHttpCache::GetStandIn(
    const NetworkIsolationKey& key) {
  if (!Handles(key)) {
    return std::nullopt;
  }
  const GURL load(
      base::StrCat({"https://", LoadKeyToString(*key.GetNonce()), ".invalid"}));
  return NetworkIsolationKey(SchemefulSite(load), *key.GetFrameSite());
}

// static
HttpTransactionFactory* PageLoadHttpCache::GetFactory(
    const URLRequest& request,
    const NetworkIsolationKey& key) {
  HttpTransactionFactory* usual = request.context()->http_transaction_factory();
  if (!Handles(key) || !usual->GetCache()) {
    return usual;
  }
  const auto* link = static_cast<const PageLoadCacheLink*>(
      request.GetUserData(kPageLoadCacheKey));
  if (link && link->cache) {
    return link->cache->cache_.get();
  }
  return usual->GetCache()->network_layer();
}

void PageLoadHttpCache::Serve(URLRequest& request) {
  request.SetUserData(kPageLoadCacheKey, std::make_unique<PageLoadCacheLink>(
                                             weak_factory_.GetWeakPtr()));
}

void PageLoadHttpCache::Clear(const base::UnguessableToken& load_key) {
  disk_cache::Backend* backend = cache_->GetCurrentBackend();
  if (!backend) {
    return;
  }
  const std::string load = LoadKeyToString(load_key);
  const std::unique_ptr<disk_cache::Backend::Iterator> entries =
      backend->CreateIterator();
  while (true) {
    // A backend in memory always answers at once.
    disk_cache::EntryResult next = entries->OpenNextEntry(base::DoNothing());
    if (next.net_error() != OK) {
      return;
    }
    const disk_cache::ScopedEntryPtr entry(next.ReleaseEntry());
    if (entry->GetKey().contains(load)) {
      entry->Doom();
    }
  }
}

void PageLoadHttpCache::ClearAll() {
  if (disk_cache::Backend* backend = cache_->GetCurrentBackend()) {
    backend->DoomAllEntries(base::DoNothing());
  }
}

// static
bool PageLoadHttpCache::Handles(const NetworkIsolationKey& key) {
  return !key.IsEmpty() && IsLoadKey(key.GetNonce()) &&
         !IsVoidLoadKey(key.GetNonce()) && !key.GetFrameSite()->opaque() &&
         HttpCache::IsSplitCacheEnabled() &&
         base::FeatureList::IsEnabled(features::kPageLengthHttpCache);
}

}  // namespace net
