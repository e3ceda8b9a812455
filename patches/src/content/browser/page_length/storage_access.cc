// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/storage_access.h"

#include "base/feature_list.h"
#include "content/browser/page_length/borrowed_load.h"
#include "content/browser/page_length/page_load.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/public/browser/browser_context.h"
#include "content/public/browser/content_browser_client.h"
#include "content/public/browser/permission_controller.h"
#include "content/public/browser/permission_descriptor_util.h"
#include "content/public/browser/web_contents.h"
#include "content/public/common/content_client.h"
#include "net/base/schemeful_site.h"
#include "net/cookies/cookie_setting_override.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/permissions/permission_utils.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"

namespace content::page_length {

bool IsConfinedByPolicy(RenderFrameHostImpl& frame) {
  return net::GetThirdPartyStoragePolicy() !=
             net::ThirdPartyStoragePolicy::kPermissive &&
         IsThirdPartyFrame(frame, frame.GetLastCommittedOrigin());
}

bool HasStorageAccessGrant(RenderFrameHostImpl& frame) {
  const blink::StorageKey& key = frame.GetStorageKey();
  if (!net::IsLoadKey(key.nonce()) || net::IsVoidLoadKey(key.nonce()) ||
      key.origin().opaque() || GetBorrowedLoad(frame) ||
      !base::FeatureList::IsEnabled(net::features::kPageLengthStorageAccess)) {
    return false;
  }

  // The embedder refuses any key with a nonce, so ask about the key that the
  // frame would have had.
  BrowserContext* context = frame.GetBrowserContext();
  const auto unkeyed = blink::StorageKey::Create(
      key.origin(),
      net::SchemefulSite(frame.GetMainFrame()->GetLastCommittedOrigin()),
      blink::mojom::AncestorChainBit::kCrossSite);
  auto embedder_allows = [&](net::CookieSettingOverrides overrides) {
    return GetContentClient()->browser()->IsFullCookieAccessAllowed(
        context, WebContents::FromRenderFrameHost(&frame),
        key.origin().GetURL(), unkeyed, overrides);
  };

  // The user may have blocked the site's cookies since the grant.
  using Override = net::CookieSettingOverride;
  if (!embedder_allows({Override::kForceEnableThirdPartyCookies})) {
    return false;
  }

  // FedCM's automatic grant is no permission. It shows only in that asking for
  // storage access changes the embedder's answer.
  if (frame.GetCookieSettingOverrides().Has(
          Override::kStorageAccessGrantEligible) &&
      embedder_allows({Override::kForceDisableThirdPartyCookies,
                       Override::kStorageAccessGrantEligible}) &&
      !embedder_allows({Override::kForceDisableThirdPartyCookies})) {
    return true;
  }

  return context->GetPermissionController()
             ->GetPermissionStatusForCurrentDocument(
                 PermissionDescriptorUtil::
                     CreatePermissionDescriptorForPermissionType(
                         blink::PermissionType::STORAGE_ACCESS_GRANT),
                 &frame) == blink::mojom::PermissionStatus::GRANTED;
}

}  // namespace content::page_length
