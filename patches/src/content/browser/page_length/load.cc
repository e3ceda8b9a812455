// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/load.h"

#include <algorithm>
#include <utility>

#include "base/feature_list.h"
#include "base/functional/bind.h"
#include "base/memory/raw_ptr.h"
#include "base/no_destructor.h"
#include "content/browser/page_length/cleanup.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/browser/storage_partition_impl.h"
#include "content/public/browser/back_forward_cache.h"
#include "net/base/schemeful_site.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "url/scheme_host_port.h"

namespace content::page_length {

namespace {

// How many third parties, in all loads, have a process of their own.
int g_own_process_count = 0;

std::map<base::UnguessableToken, raw_ptr<Load>>& GetLoadsByKey() {
  static base::NoDestructor<std::map<base::UnguessableToken, raw_ptr<Load>>>
      loads;
  return *loads;
}

// Nothing is stored under this key. It only names processes.
const base::UnguessableToken& GetSharedProcessKey() {
  static const base::UnguessableToken key = net::CreateVoidLoadKey();
  return key;
}

bool IsProcessBudgetSpent() {
  return base::FeatureList::IsEnabled(
             net::features::kPageLengthProcessBudget) &&
         g_own_process_count >=
             net::features::kPageLengthProcessBudgetSize.Get();
}

}  // namespace

Load::Load(StoragePartitionImpl& partition, const url::Origin& top_origin)
    : key_(net::CreateLoadKey()),
      top_origin_(top_origin),
      partition_(partition.GetWeakPtr()),
      is_open_to_site_(!top_origin.opaque() &&
                       net::GetThirdPartyStoragePolicy() ==
                           net::ThirdPartyStoragePolicy::kSiteLength) {
  GetLoadsByKey().emplace(key_, this);
}

Load::~Load() {
  // A crashed page may have been given frames after its load ended.
  if (!origins_.empty()) {
    End();
  }
  for (const auto& [site, has_own_process] : has_own_process_) {
    g_own_process_count -= has_own_process ? 1 : 0;
  }
  GetLoadsByKey().erase(key_);
}

// static
scoped_refptr<Load> Load::ForNewPage(StoragePartitionImpl& partition,
                                     const url::Origin& top_origin) {
  for (const auto& [key, load] : GetLoadsByKey()) {
    if (load->is_open_to_site_ && load->partition_.get() == &partition &&
        net::SchemefulSite::IsSameSite(load->top_origin_, top_origin)) {
      return base::WrapRefCounted(load.get());
    }
  }
  return base::MakeRefCounted<Load>(partition, top_origin);
}

// static
Load* Load::FromKey(const base::UnguessableToken& key) {
  const auto found = GetLoadsByKey().find(key);
  return found == GetLoadsByKey().end() ? nullptr : found->second.get();
}

// static
std::vector<scoped_refptr<Load>> Load::GetAllIn(
    const StoragePartitionImpl& partition) {
  std::vector<scoped_refptr<Load>> loads;
  for (const auto& [key, load] : GetLoadsByKey()) {
    if (load->partition_.get() == &partition) {
      loads.emplace_back(load.get());
    }
  }
  return loads;
}

base::ScopedClosureRunner Load::Hold() {
  ++holds_;
  linger_timer_.Stop();
  return base::ScopedClosureRunner(
      base::BindOnce(&Load::ReleaseHold, base::WrapRefCounted(this)));
}

void Load::AddOrigin(const url::Origin& origin,
                     const base::UnguessableToken& nonce) {
  if (!origin.opaque()) {
    origins_[nonce].insert(origin);
  }
}

void Load::EndNonce(const base::UnguessableToken& nonce) {
  if (auto entry = origins_.extract(nonce)) {
    DeletePageLoadSoon(partition_, nonce, std::move(entry.mapped()));
  }
}

void Load::EvictAtEnd(RenderFrameHostImpl& main_frame) {
  std::erase_if(cached_pages_, [&](const WeakDocumentPtr& page) {
    const RenderFrameHost* frame = page.AsRenderFrameHostIfValid();
    return !frame || frame == &main_frame;
  });
  cached_pages_.push_back(main_frame.GetWeakDocumentPtr());
}

const base::UnguessableToken& Load::GetProcessKey(const url::Origin& origin) {
  const GURL site =
      net::SchemefulSite(origin.GetTupleOrPrecursorTupleIfOpaque().GetURL())
          .GetURL();
  const auto [entry, is_new] =
      has_own_process_.try_emplace(site, !IsProcessBudgetSpent());
  const bool has_own_process = entry->second;
  if (is_new && has_own_process) {
    ++g_own_process_count;
  }
  return has_own_process ? key_ : GetSharedProcessKey();
}

void Load::ReleaseHold() {
  --holds_;
  if (holds_ > 0) {
    return;
  }
  if (!is_open_to_site_) {
    End();
    return;
  }
  linger_timer_.Start(FROM_HERE, net::features::kPageLengthCleanupLinger.Get(),
                      base::BindOnce(&Load::End, base::WrapRefCounted(this)));
}

void Load::End() {
  is_open_to_site_ = false;

  // The key has cookies to delete even if no frame used it.
  origins_.try_emplace(key_);
  for (auto& [nonce, origins] : std::exchange(origins_, {})) {
    DeletePageLoadSoon(partition_, nonce, std::move(origins));
  }

  for (const WeakDocumentPtr& page : std::exchange(cached_pages_, {})) {
    RenderFrameHostImpl* frame =
        RenderFrameHostImpl::From(page.AsRenderFrameHostIfValid());
    if (frame && frame->IsInBackForwardCache()) {
      frame->EvictFromBackForwardCacheWithReason(
          BackForwardCache::NotRestoredReason::kCacheFlushed);
    }
  }
}

}  // namespace content::page_length
