// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/borrowed_load.h"

#include <optional>
#include <utility>

#include "base/feature_list.h"
#include "content/browser/page_length/load.h"
#include "content/browser/page_length/load_holders.h"
#include "content/browser/page_length/page_load.h"
#include "content/browser/renderer_host/frame_tree_node.h"
#include "content/browser/renderer_host/navigation_request.h"
#include "content/browser/renderer_host/page_impl.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/browser/site_instance_impl.h"
#include "content/browser/storage_partition_impl.h"
#include "net/cookies/site_for_cookies.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "storage/browser/blob/blob_url_registry.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace content::page_length {

namespace {

bool AreLoadsLent() {
  return net::IsPageLoadProtectionEnabled(net::features::kPageLengthPopups);
}

scoped_refptr<Load> CreateOrphanLoad(StoragePartitionImpl& partition) {
  // An opaque top level keeps the site's other pages out of this load.
  return base::MakeRefCounted<Load>(
      partition, net::GetLoadKeyTopOrigin().DeriveNewOpaqueOrigin());
}

// Returns the load for a page that the context with `key` has made, or null if
// that context is a first party.
scoped_refptr<Load> GetLoadToLend(const blink::StorageKey& key,
                                  StoragePartitionImpl& partition) {
  if (!key.nonce()) {
    return nullptr;
  }
  // A credentialless frame has no load to lend, but must not get real storage.
  Load* load = Load::FromKey(*key.nonce());
  return load ? base::WrapRefCounted(load) : CreateOrphanLoad(partition);
}

// Returns the load of the third party that made the page which `navigation`
// leads to, or null. A third party can revoke its URL and remove its frame as
// soon as it has begun the navigation, so there are three places to look.
scoped_refptr<Load> FindLender(NavigationRequest& navigation) {
  StoragePartitionImpl& partition = *navigation.frame_tree_node()
                                         ->current_frame_host()
                                         ->GetStoragePartition();
  if (navigation.GetURL().SchemeIsBlob()) {
    if (const blink::StorageKey* key =
            partition.GetBlobUrlRegistry()->GetStorageKeyOfUrl(
                navigation.GetURL())) {
      return GetLoadToLend(*key, partition);
    }
  }
  if (const auto& token = navigation.GetInitiatorFrameToken()) {
    if (RenderFrameHostImpl* initiator = RenderFrameHostImpl::FromFrameToken(
            navigation.GetInitiatorProcessId(), *token)) {
      return GetLoadToLend(initiator->GetStorageKey(), partition);
    }
  }
  SiteInstanceImpl* source = navigation.GetSourceSiteInstance();
  if (source &&
      source->GetSiteInfo().embedder_isolation_info().is_page_load()) {
    return CreateOrphanLoad(partition);
  }
  return nullptr;
}

net::IsolationInfo InBorrowedLoad(const net::IsolationInfo& info,
                                  const Load& load) {
  return net::IsolationInfo::Create(
      info.request_type(), load.top_origin(), info.frame_origin().value(),
      net::SiteForCookies(), info.nonce().value_or(load.key()),
      info.GetNetworkIsolationPartition(),
      net::IsolationInfo::FrameAncestorRelation::kCrossSite);
}

// Marks a navigation for which FindLender() found nothing. Its answer could
// change as frames come and go, and the process is chosen by the first.
class NoLender : public NavigationHandleUserData<NoLender> {
 private:
  friend NavigationHandleUserData;

  explicit NoLender(NavigationHandle&) {}

  NAVIGATION_HANDLE_USER_DATA_KEY_DECL();
};

NAVIGATION_HANDLE_USER_DATA_KEY_IMPL(NoLender);

}  // namespace

Load* GetBorrowedLoad(RenderFrameHostImpl& frame) {
  const PageLoad* page = PageLoad::GetForPage(frame.GetPage());
  return page && page->is_borrowed() ? &page->load() : nullptr;
}

Load* GetBorrowedLoad(NavigationRequest& navigation) {
  const GURL& url = navigation.GetURL();
  const bool is_local =
      url.SchemeIsBlob() || url.IsAboutBlank() || url.is_empty();
  // It is too early to ask MakesNewPage(), but no such URL activates a page.
  const bool makes_new_page =
      navigation.frame_tree_node()->IsOutermostMainFrame() &&
      !navigation.IsSameDocument() &&
      !navigation.is_synchronous_renderer_commit();
  if (!is_local || !makes_new_page || !AreLoadsLent() ||
      NoLender::GetForNavigationHandle(navigation)) {
    return nullptr;
  }
  if (!PendingPageLoad::GetForNavigationHandle(navigation)) {
    scoped_refptr<Load> load = FindLender(navigation);
    if (!load) {
      NoLender::CreateForNavigationHandle(navigation);
      return nullptr;
    }
    PendingPageLoad::CreateForNavigationHandle(navigation, std::move(load),
                                               /*is_borrowed=*/true);
  }
  const auto* pending = PendingPageLoad::GetForNavigationHandle(navigation);
  return pending->is_borrowed() ? &pending->load() : nullptr;
}

void MaybeBorrowLoad(RenderFrameHostImpl& frame, RenderFrameHostImpl* creator) {
  if (frame.is_main_frame() && creator && AreLoadsLent() &&
      net::IsLoadKey(creator->GetStorageKey().nonce())) {
    PageLoad::Assign(frame, PageLoad::Of(*creator).load(),
                     /*is_borrowed=*/true);
  }
}

net::IsolationInfo AdjustForBorrowedLoad(RenderFrameHostImpl& frame,
                                         const net::IsolationInfo& info) {
  const Load* load = GetBorrowedLoad(frame);
  return load && !info.IsMainFrameRequest() ? InBorrowedLoad(info, *load)
                                            : info;
}

void AdjustForBorrowedLoad(NavigationRequest& navigation,
                           net::IsolationInfo& info,
                           blink::StorageKey& storage_key) {
  if (!MakesNewPage(navigation)) {
    return;
  }
  const url::Origin origin = info.frame_origin().value();
  if (net::IsLoadKey(info.nonce())) {
    info = net::IsolationInfo::Create(
        net::IsolationInfo::RequestType::kOther, origin, origin,
        net::SiteForCookies::FromOrigin(origin), /*nonce=*/std::nullopt,
        info.GetNetworkIsolationPartition(),
        net::IsolationInfo::FrameAncestorRelation::kSameOrigin);
  }
  if (const Load* load = GetBorrowedLoad(navigation)) {
    info = InBorrowedLoad(info, *load);
    if (base::FeatureList::IsEnabled(net::features::kPageLengthStorageKeys)) {
      storage_key = blink::StorageKey::CreateWithNonce(origin, load->key());
    }
  }
}

}  // namespace content::page_length
