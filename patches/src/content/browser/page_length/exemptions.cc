// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/exemptions.h"

#include <map>

#include "content/browser/renderer_host/page_impl.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/public/browser/content_browser_client.h"
#include "content/public/browser/page_user_data.h"
#include "content/public/common/content_client.h"
#include "url/origin.h"
#include "url/scheme_host_port.h"

namespace content::page_length {

namespace {

class PageExemptions : public PageUserData<PageExemptions> {
 public:
  bool Contains(const url::SchemeHostPort& third_party) {
    const auto [answer, is_new] = answers_.try_emplace(third_party, false);
    if (is_new) {
      RenderFrameHost& top = page().GetMainDocument();
      answer->second = GetContentClient()->browser()->IsExemptFromStoragePolicy(
          top.GetBrowserContext(), third_party.GetURL(),
          top.GetLastCommittedOrigin());
    }
    return answer->second;
  }

 private:
  friend PageUserData;

  explicit PageExemptions(Page& page) : PageUserData(page) {}

  std::map<url::SchemeHostPort, bool> answers_;

  PAGE_USER_DATA_KEY_DECL();
};

PAGE_USER_DATA_KEY_IMPL(PageExemptions);

}  // namespace

bool IsExemptInPage(RenderFrameHostImpl& frame, const url::Origin& origin) {
  const url::SchemeHostPort& tuple = origin.GetTupleOrPrecursorTupleIfOpaque();
  return tuple.IsValid() &&
         PageExemptions::GetOrCreateForPage(frame.GetPage())->Contains(tuple);
}

}  // namespace content::page_length
