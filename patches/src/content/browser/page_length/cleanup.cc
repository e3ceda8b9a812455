// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/cleanup.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/feature_list.h"
#include "base/functional/bind.h"
#include "base/functional/callback_helpers.h"
#include "base/functional/concurrent_closures.h"
#include "base/task/bind_post_task.h"
#include "base/time/time.h"
#include "base/unguessable_token.h"
#include "components/services/storage/public/mojom/session_storage_control.mojom.h"
#include "content/browser/dom_storage/dom_storage_context_wrapper.h"
#include "content/browser/page_length/load.h"
#include "content/browser/page_length/memory_partition.h"
#include "content/browser/page_length/service_worker_storage.h"
#include "content/browser/service_worker/service_worker_context_wrapper.h"
#include "content/browser/storage_partition_impl.h"
#include "content/public/browser/browser_context.h"
#include "content/public/browser/browser_task_traits.h"
#include "content/public/browser/browser_thread.h"
#include "mojo/public/cpp/bindings/callback_helpers.h"
#include "net/base/load_flags.h"
#include "net/base/schemeful_site.h"
#include "net/cookies/cookie_partition_key.h"
#include "net/cookies/cookie_partition_key_collection.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "net/url_request/clear_site_data.h"
#include "services/network/public/cpp/is_potentially_trustworthy.h"
#include "services/network/public/mojom/cookie_manager.mojom.h"
#include "services/network/public/mojom/network_context.mojom.h"
#include "storage/browser/quota/quota_manager.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"
#include "url/gurl.h"

namespace content::page_length {

namespace {

// How long a dying page has to send its beacons over the connections it has.
constexpr base::TimeDelta kBeaconDelay = base::Seconds(2);

// Deletes the buckets of `key`, and with them its IndexedDB, Cache Storage and
// origin private file system.
void DeleteBuckets(StoragePartitionImpl& partition,
                   const blink::StorageKey& key,
                   base::OnceClosure done) {
  GetIOThreadTaskRunner({})->PostTask(
      FROM_HERE,
      base::BindOnce(&storage::QuotaManager::DeleteStorageKeyData,
                     base::WrapRefCounted(partition.GetQuotaManager()), key,
                     base::IgnoreArgs<blink::mojom::QuotaStatusCode>(
                         base::BindPostTaskToCurrentDefault(std::move(done)))));
}

// Deletes the service workers of `key`, and then the bucket that they count in
// if they are on disk.
void DeleteServiceWorkers(StoragePartitionImpl& partition,
                          const blink::StorageKey& key,
                          base::OnceClosure done) {
  partition.GetServiceWorkerContext()->DeleteForStorageKey(
      key, base::BindOnce(
               [](base::WeakPtr<StoragePartitionImpl> partition,
                  const blink::StorageKey& key, base::OnceClosure done, bool) {
                 if (partition && !AreServiceWorkersKeptInMemory(key)) {
                   DeleteBuckets(*partition, key, std::move(done));
                   return;
                 }
                 std::move(done).Run();
               },
               partition.GetWeakPtr(), key, std::move(done)));
}

// Deletes all that `key` has stored, apart from cookies and sessionStorage.
void DeleteStorage(StoragePartitionImpl& partition,
                   const blink::StorageKey& key,
                   base::OnceClosure done) {
  // To ClearData(), an opaque origin means every origin.
  CHECK(!key.origin().opaque());
  CHECK(key.nonce());

  base::ConcurrentClosures tasks;
  DeleteServiceWorkers(partition, key, tasks.CreateClosure());
  StoragePartitionImpl* holder = GetPartitionFor(&partition, key);
  DeleteBuckets(*holder, key, tasks.CreateClosure());
  holder->ClearData(StoragePartition::REMOVE_DATA_MASK_LOCAL_STORAGE |
                        StoragePartition::REMOVE_DATA_MASK_MEDIA_LICENSES,
                    key, base::Time(), base::Time::Max(),
                    tasks.CreateClosure());
  std::move(tasks).Done(std::move(done));
}

// Deletes the cookies in `jar`: those of `domain`, or all.
void DeleteCookies(StoragePartitionImpl& partition,
                   const net::CookiePartitionKey& jar,
                   std::optional<std::string> domain,
                   base::OnceClosure done) {
  CHECK(jar.nonce());
  auto filter = network::mojom::CookieDeletionFilter::New();
  filter->cookie_partition_key_collection =
      net::CookiePartitionKeyCollection(jar);
  // Without this, the filter also matches every unpartitioned cookie.
  filter->partitioned_state_only = true;
  if (domain) {
    filter->including_domains = std::vector<std::string>{*std::move(domain)};
  }
  partition.GetCookieManagerForBrowserProcess()->DeleteCookies(
      std::move(filter),
      base::IgnoreArgs<uint32_t>(
          mojo::WrapCallbackWithDefaultInvokeIfNotRun(std::move(done))));
}

storage::mojom::SessionStorageControl& GetSessionStorage(
    StoragePartitionImpl& partition,
    const blink::StorageKey& key) {
  return *GetPartitionFor(&partition, key)
              ->GetDOMStorageContext()
              ->GetSessionStorageControl();
}

// Empties the storage of `key`, which open frames may go on to use.
void EmptyStorage(StoragePartitionImpl& partition,
                  const blink::StorageKey& key,
                  base::ConcurrentClosures& tasks) {
  DeleteStorage(partition, key, tasks.CreateClosure());
  for (const std::string& id : GetSessionNamespaceIds(*key.nonce())) {
    GetSessionStorage(partition, key)
        .DeleteStorage(
            key, id,
            mojo::WrapCallbackWithDefaultInvokeIfNotRun(tasks.CreateClosure()));
  }
}

bool IsRunning(const base::WeakPtr<StoragePartitionImpl>& partition) {
  return partition && !partition->browser_context()->ShutdownStarted();
}

void DeleteStorageOfNonce(base::WeakPtr<StoragePartitionImpl> partition,
                          const base::UnguessableToken& nonce,
                          const std::set<url::Origin>& origins) {
  const std::vector<std::string> namespace_ids = GetSessionNamespaceIds(nonce);
  ForgetSessionNamespaces(nonce);
  if (!IsRunning(partition) || origins.empty()) {
    return;
  }
  for (const url::Origin& origin : origins) {
    DeleteStorage(*partition, blink::StorageKey::CreateWithNonce(origin, nonce),
                  base::DoNothing());
  }
  // All the origins of a nonce are in one partition.
  const auto any_key =
      blink::StorageKey::CreateWithNonce(*origins.begin(), nonce);
  for (const std::string& id : namespace_ids) {
    GetSessionStorage(*partition, any_key)
        .DeleteNamespace(id, /*should_persist=*/false);
  }
}

void ReleaseConnectionsAndCache(base::WeakPtr<StoragePartitionImpl> partition,
                                const base::UnguessableToken& load_key) {
  if (IsRunning(partition)) {
    partition->GetNetworkContext()->ClosePageLoadConnections(load_key);
    partition->GetNetworkContext()->ClearPageLoadCache(load_key);
  }
}

void DeleteNetworkState(base::WeakPtr<StoragePartitionImpl> partition,
                        const base::UnguessableToken& load_key) {
  if (!IsRunning(partition)) {
    return;
  }
  partition->GetNetworkContext()->EndPageLoad(load_key);
  const auto jar = net::CookiePartitionKey::FromWire(
      net::SchemefulSite(net::GetLoadKeyTopOrigin()),
      net::CookiePartitionKey::AncestorChainBit::kCrossSite, load_key);
  DeleteCookies(*partition, jar, /*domain=*/std::nullopt, base::DoNothing());
}

}  // namespace

void DeletePageLoadSoon(base::WeakPtr<StoragePartitionImpl> partition,
                        const base::UnguessableToken& load_key,
                        std::set<url::Origin> origins) {
  if (!base::FeatureList::IsEnabled(net::features::kPageLengthCleanup)) {
    return;
  }
  auto run_after = [](base::TimeDelta delay, base::OnceClosure task) {
    GetUIThreadTaskRunner({})->PostDelayedTask(FROM_HERE, std::move(task),
                                               delay);
  };

  // The second pass takes what an unload handler or a worker wrote late.
  const base::TimeDelta grace = net::features::kPageLengthCleanupGrace.Get();
  for (base::TimeDelta delay : {base::TimeDelta(), grace}) {
    run_after(delay, base::BindOnce(&DeleteStorageOfNonce, partition, load_key,
                                    origins));
  }
  if (net::IsLoadKey(load_key)) {
    run_after(kBeaconDelay,
              base::BindOnce(&ReleaseConnectionsAndCache, partition, load_key));
    run_after(grace, base::BindOnce(&DeleteNetworkState, partition, load_key));
  }
}

base::OnceClosure ClearOpenPageLoads(
    StoragePartitionImpl& partition,
    uint32_t remove_mask,
    const StoragePartition::StorageKeyMatcherFunction& matcher,
    base::OnceClosure done) {
  constexpr uint32_t kSiteStorage =
      StoragePartition::REMOVE_DATA_MASK_CACHE_STORAGE |
      StoragePartition::REMOVE_DATA_MASK_FILE_SYSTEMS |
      StoragePartition::REMOVE_DATA_MASK_INDEXEDDB |
      StoragePartition::REMOVE_DATA_MASK_LOCAL_STORAGE |
      StoragePartition::REMOVE_DATA_MASK_SERVICE_WORKERS;
  if (!(remove_mask & kSiteStorage) ||
      !net::IsPageLoadProtectionEnabled(
          net::features::kPageLengthBrowsingData)) {
    return done;
  }

  base::ConcurrentClosures tasks;
  for (const scoped_refptr<Load>& load : Load::GetAllIn(partition)) {
    const net::SchemefulSite top_site(load->top_origin());
    for (const auto& [nonce, origins] : load->origins()) {
      for (const url::Origin& origin : origins) {
        // A filter knows the keys that frames would have with no policy.
        const auto unkeyed = blink::StorageKey::Create(
            origin, top_site, blink::mojom::AncestorChainBit::kCrossSite);
        if (!matcher || matcher.Run(unkeyed)) {
          EmptyStorage(partition,
                       blink::StorageKey::CreateWithNonce(origin, nonce),
                       tasks);
        }
      }
    }
  }
  base::OnceClosure caller_is_done = tasks.CreateClosure();
  std::move(tasks).Done(std::move(done));
  return caller_is_done;
}

void ClearSiteData(StoragePartitionImpl& partition,
                   const net::CookiePartitionKey& jar,
                   const GURL& url,
                   const std::string& header,
                   int load_flags,
                   base::OnceClosure done) {
  // The same conditions as in ClearSiteDataHandler::Run().
  const auto origin = url::Origin::Create(url);
  if (origin.opaque() || !network::IsUrlPotentiallyTrustworthy(url) ||
      (load_flags & net::LOAD_DO_NOT_SAVE_COOKIES)) {
    std::move(done).Run();
    return;
  }

  const std::vector<std::string> types =
      net::ClearSiteDataHeaderContents(header);
  auto clears = [&](const char* type) {
    return std::ranges::any_of(types, [&](const std::string& listed) {
      return listed == type || listed == net::kDatatypeWildcard;
    });
  };

  base::ConcurrentClosures tasks;
  if (clears(net::kDatatypeCookies)) {
    DeleteCookies(partition, jar,
                  std::string(net::SchemefulSite(origin).GetURL().host()),
                  tasks.CreateClosure());
  }
  if (clears(net::kDatatypeStorage)) {
    EmptyStorage(partition,
                 blink::StorageKey::CreateWithNonce(origin, *jar.nonce()),
                 tasks);
  }
  if (clears(net::kDatatypeCache) && net::IsLoadKey(jar.nonce())) {
    partition.GetNetworkContext()->ClearPageLoadCache(*jar.nonce());
  }
  std::move(tasks).Done(std::move(done));
}

}  // namespace content::page_length
