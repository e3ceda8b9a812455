// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/process_isolation.h"

#include "base/feature_list.h"
#include "content/browser/page_length/borrowed_load.h"
#include "content/browser/page_length/load.h"
#include "content/browser/page_length/load_holders.h"
#include "content/browser/page_length/page_load.h"
#include "content/browser/renderer_host/frame_tree_node.h"
#include "content/browser/renderer_host/navigation_request.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/browser/site_instance_impl.h"
#include "content/public/browser/site_isolation_policy.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"
#include "url/gurl.h"
#include "url/origin.h"
#include "url/url_constants.h"

namespace content::page_length {

namespace {

bool AreLoadsIsolated() {
  return net::PolicyUsesLoadKeys() &&
         SiteIsolationPolicy::UseDedicatedProcessesForAllSites() &&
         base::FeatureList::IsEnabled(
             net::features::kPageLengthProcessIsolation);
}

// Returns the origin, or the precursor, of what `navigation` would commit. The
// real one is not known until the response, and a process is chosen before.
url::Origin GetExpectedOrigin(NavigationRequest& navigation,
                              RenderFrameHostImpl& parent) {
  const GURL& url = navigation.GetURL();
  if (url.IsAboutSrcdoc()) {
    return parent.GetLastCommittedOrigin();
  }
  if (url.SchemeIs(url::kAboutScheme) || url.SchemeIs(url::kDataScheme)) {
    return navigation.GetInitiatorOrigin().value_or(url::Origin());
  }
  // A sandboxed frame's blob: URL names no origin.
  const auto origin = url::Origin::Create(url);
  return origin.opaque() ? navigation.GetInitiatorOrigin().value_or(origin)
                         : origin;
}

EmbedderIsolationInfo IsolateIn(Load& load, const url::Origin& origin) {
  return EmbedderIsolationInfo::CreateForPageLoad(load.GetProcessKey(origin));
}

EmbedderIsolationInfo GetMainFrameIsolation(NavigationRequest& navigation) {
  RenderFrameHostImpl& current =
      *navigation.frame_tree_node()->current_frame_host();
  if (Load* load = GetBorrowedLoad(navigation)) {
    return IsolateIn(*load, GetExpectedOrigin(navigation, current));
  }
  const EmbedderIsolationInfo& present =
      current.GetSiteInstance()->GetSiteInfo().embedder_isolation_info();
  const bool keeps_document = navigation.IsSameDocument() ||
                              navigation.is_synchronous_renderer_commit();
  return keeps_document && present.is_page_load()
             ? present
             : EmbedderIsolationInfo::CreateNone();
}

}  // namespace

EmbedderIsolationInfo GetProcessIsolation(NavigationRequest& navigation) {
  if (!AreLoadsIsolated()) {
    return EmbedderIsolationInfo::CreateNone();
  }
  RenderFrameHostImpl* parent = navigation.frame_tree_node()->parent();
  if (!parent) {
    return GetMainFrameIsolation(navigation);
  }
  const url::Origin origin = GetExpectedOrigin(navigation, *parent);
  return IsThirdPartyInPage(*parent, origin)
             ? IsolateIn(PageLoad::Of(*parent).load(), origin)
             : EmbedderIsolationInfo::CreateNone();
}

EmbedderIsolationInfo GetProcessIsolation(const blink::StorageKey& key) {
  if (!AreLoadsIsolated() || !net::IsLoadKey(key.nonce())) {
    return EmbedderIsolationInfo::CreateNone();
  }
  Load* load = Load::FromKey(*key.nonce());
  return load ? IsolateIn(*load, key.origin())
              : EmbedderIsolationInfo::CreateForPageLoad(*key.nonce());
}

}  // namespace content::page_length
